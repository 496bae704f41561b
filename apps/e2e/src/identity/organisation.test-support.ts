import { v1 } from '@fixp/api';
import { FixpClient } from '@fixp/client';
import { dataFrame, EtarchHost, joinWorkspace } from '@fixp/etarch/etcp';
import type { TestExchange } from '@fixp/exchange-harness';
import { ethernetFrame, udpFrame } from '@fixp/frames';
import { parseName } from '@fixp/ndn/p4nf';
import { encodeInterest } from '@fixp/ndn/wire';
import { dagTo, encodeXip, Ethertype, hashedXid, XidType } from '@fixp/xia/xip';

export const guestEthertype = 0x1234;
const xiaMac = '02:00:00:00:00:fe';
const ndnGroup = '01:00:5e:00:17:aa';

/** A member as one exchange file has it. */
export interface Seat {
  organisation: Organisation;
  name: string;
  formerly?: string;
}

export function fileOf(seats: Seat[]): object {
  const members = seats.map(({ organisation, name, formerly }) => [
    name,
    { formerly, ports: organisation.ports() },
  ]);
  return {
    name: 'identity',
    xia: { mac: xiaMac },
    hypercubes: { dc: { dimensions: 1 } },
    switches: { edge: {} },
    members: Object.fromEntries(members),
  };
}

/** Whoever is behind a member's name. It has a port on the edge, and one in the cube. */
export class Organisation {
  readonly port: string;
  readonly cubePort: string;
  readonly label: string;
  readonly cid: string;
  readonly address: string;
  /** As the operator's file has it, and as the member has it. */
  readonly fileMac: string;
  mac: string;
  /** Absent once another has taken its address. */
  machine?: v1.HypercubeMachine;
  client!: FixpClient;

  /** Organisations of one `slot` have the same ports and addresses. */
  constructor(
    readonly number: number,
    readonly slot: number,
  ) {
    this.port = `edge/${slot}`;
    this.cubePort = `dc-${slot % 2}/${slot}`;
    this.label = `org${number}x`;
    this.cid = hashedXid(XidType.CID, this.label);
    this.address = `192.0.2.${slot}`;
    this.fileMac = this.mac = `02:00:00:00:01:${String(number).padStart(2, '0')}`;
  }

  ports(): object {
    const tunnel = (vni: number): object => ({
      listen: '127.0.0.1:14001',
      remote: `127.0.0.1:${24000 + vni}`,
      vni,
    });
    return {
      [this.port]: {
        vxlan: tunnel(this.slot),
        mac: this.fileMac,
        ip: { addresses: [this.address] },
        etarch: {},
        xia: {},
        ndn: { allow: [`/${this.label}`], faces: [`udp://127.0.0.1:${16360 + this.slot}`] },
        guest: { ethertypes: [guestEthertype] },
      },
      [this.cubePort]: { vxlan: tunnel(10 + this.slot), hypercube: {} },
    };
  }

  /** Gets a token, and stores something in every plane. `sender` joins its workspace. */
  async moveIn(
    exchange: TestExchange,
    {
      name,
      sender,
      machineAddress,
    }: { name: string; sender: Organisation; machineAddress: string },
  ): Promise<void> {
    const { label, port } = this;
    const operator = exchange.client;
    const role = v1.Role.ROLE_MEMBER;
    const { secret } = await operator.access.createToken({ name: label, role, member: name });
    this.client = new FixpClient({ ...exchange.connection, token: secret });
    const [{ machine }] = await Promise.all([
      this.client
        .service(v1.HypercubeServiceService)
        .addHypercubeMachine({ name: label, port: this.cubePort, addresses: [machineAddress] }),
      this.client
        .service(v1.XiaServiceService)
        .announceXiaRoutes({ port, announcements: [{ xid: this.cid }], leaseSeconds: 3600 }),
      operator.service(v1.NdnServiceService).importNdnRoutes({ port, prefixes: [`/${label}`] }),
      operator.service(v1.GuestServiceService).writeGuestFlows({
        ethertype: guestEthertype,
        set: [{ match: { payloadPrefix: Buffer.from(label) }, ports: [port] }],
      }),
      this.join(exchange, label).then(() => sender.join(exchange, label)),
    ]);
    this.machine = machine;
  }

  /** By plane: the port to send from, and a frame for `to` that carries `mark`. */
  framesFor(to: Organisation, mark: (plane: string) => string): [string, string, Buffer][] {
    const payload = (plane: string): Buffer => Buffer.from(mark(plane).padEnd(46));
    const name = parseName(`/${to.label}/${mark('ndn')}`);
    const xip = encodeXip({ destination: dagTo(to.cid), payload: payload('xia') });
    const guestPayload = Buffer.concat([Buffer.from(to.label), payload('guest')]);
    const frames = Object.entries({
      ip: udpFrame(this, to, payload('ip')),
      xia: ethernetFrame(xiaMac, this.mac, Ethertype.Xip, xip),
      etarch: dataFrame(to.label, this.mac, payload('etarch')),
      ndn: ethernetFrame(ndnGroup, this.mac, 0x8624, encodeInterest({ name, nonce: 1 })),
      guest: ethernetFrame('02:00:00:00:00:99', this.mac, guestEthertype, guestPayload),
    }).map(([plane, frame]): [string, string, Buffer] => [plane, this.port, frame]);
    const hosts = [this, to].flatMap(({ machine }) =>
      machine ? { mac: machine.mac, address: machine.addresses[0] } : [],
    );
    return hosts.length < 2
      ? frames
      : [
          ...frames,
          ['hypercube', this.cubePort, udpFrame(hosts[0], hosts[1], payload('hypercube'))],
        ];
  }

  private async join(exchange: TestExchange, workspace: string): Promise<void> {
    const host = new EtarchHost(await exchange.member(this.port), this.mac);
    await joinWorkspace(host, { entity: this.label, workspace }).finally(host.stop);
  }
}
