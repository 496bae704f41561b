import { v1 } from '@fixp/api';
import type { FixpClient } from '@fixp/client';
import { EtarchHost, joinWorkspace } from '@fixp/etarch/etcp';
import { east, north, south } from '@fixp/exchange-harness';
import { formatMac } from '@fixp/util';
import { hashedXid, XidType } from '@fixp/xia/xip';
import type { SeededRandom } from './seeded-random.js';
import { cubeFar, cubeNear, guestEthertype } from './fault-exchange.js';
import type { FaultHarness } from './fault-harness.js';

/** A kind of thing that users add and remove, each known by a key. Both are safe to repeat. */
export interface Workload {
  keyFor(serial: number, random: SeededRandom): string;
  add(client: FixpClient, key: string, serial: number): Promise<unknown>;
  remove(client: FixpClient, key: string): Promise<unknown>;
  list(client: FixpClient): Promise<string[]>;
}

/** Longer than the harness waits, so a call that hangs on a dead service fails it. */
const limit = { timeoutMs: 130_000 };
const pageSize = 1000;
const macOf = (serial: number): string => formatMac(Uint8Array.of(2, 1, 0, 0, serial >> 8, serial));

/** Something to write for each plane. The `ip` ports are revisions, which the exchange stores. */
export async function workloadsOf({ exchange }: FaultHarness): Promise<Record<string, Workload>> {
  const eastEnd = await exchange.member(east.port);
  return {
    ip: ports(eastEnd.settings),
    xia: chunks,
    etarch: workspaces(new EtarchHost(eastEnd, east.mac)),
    ndn: prefixes,
    hypercube: machines,
    guest: flows,
  };
}

function ports(tunnel: v1.VxlanTunnel): Workload {
  const numberOf = (serial: number): number => 100 + (serial % 100);
  const added = async (client: FixpClient): Promise<v1.Port[]> => {
    const page = await client.members.listPorts({ member: 'east', pageSize }, limit);
    return page.ports.filter(({ name }) => name !== east.port);
  };
  return {
    keyFor: (serial) => `edge-b/${numberOf(serial)}`,
    add(client, name, serial) {
      const port = {
        name,
        member: 'east',
        mac: macOf(serial),
        attachment: { vxlan: { ...tunnel, vni: numberOf(serial) } },
        architectures: { ip: { addresses: [`192.0.2.${numberOf(serial)}`] } },
      };
      return client.members.createPort({ port, waitSeconds: 0 }, limit);
    },
    async remove(client, name) {
      for (const { revision } of (await added(client)).filter((port) => port.name === name)) {
        await client.members.deletePort(
          { name, expectedRevision: revision, waitSeconds: 0 },
          limit,
        );
      }
    },
    list: async (client) => (await added(client)).map(({ name }) => name),
  };
}

const chunks: Workload = {
  keyFor: (serial) => hashedXid(XidType.CID, `chunk ${serial}`),
  add: (client, xid) =>
    client
      .service(v1.XiaServiceService)
      .announceXiaRoutes({ port: east.port, announcements: [{ xid }], leaseSeconds: 3600 }, limit),
  remove: (client, xid) =>
    client.service(v1.XiaServiceService).withdrawXiaRoutes({ port: east.port, xids: [xid] }, limit),
  async list(client) {
    const xia = client.service(v1.XiaServiceService);
    const page = await xia.listXiaRoutes({ startsWith: 'CID', pageSize }, limit);
    return page.routes.map(({ xid }) => xid);
  },
};

function workspaces(host: EtarchHost): Workload {
  return {
    keyFor: (serial) => `churn-${serial}`,
    add: (_, workspace) => joinWorkspace(host, { entity: 'writer', workspace }),
    remove: (client, title) =>
      client.service(v1.EtarchServiceService).deleteEtarchWorkspace({ title }, limit),
    async list(client) {
      const etarch = client.service(v1.EtarchServiceService);
      const page = await etarch.listEtarchWorkspaces({ startsWith: 'churn', pageSize }, limit);
      return page.workspaces.map(({ title }) => title);
    },
  };
}

const prefixes: Workload = {
  // Components that the steady route has too, so that its CoFIB entries change under its traffic.
  keyFor: (serial, random) => `/churn/${random.pick(['br', 'south', 'east', 'other'])}/p${serial}`,
  add: (client, prefix) =>
    client
      .service(v1.NdnServiceService)
      .importNdnRoutes({ port: east.port, prefixes: [prefix] }, limit),
  remove: (client, prefix) =>
    client
      .service(v1.NdnServiceService)
      .withdrawNdnRoutes({ port: east.port, prefixes: [prefix] }, limit),
  async list(client) {
    const ndn = client.service(v1.NdnServiceService);
    const page = await ndn.listNdnRoutes({ startsWith: '/churn', pageSize }, limit);
    return page.routes.map(({ prefix }) => prefix);
  },
};

const machines: Workload = {
  keyFor: (serial) => `churn-${serial}`,
  add(client, name, serial) {
    const { port } = serial % 2 === 0 ? cubeNear : cubeFar;
    const addresses = [`198.51.100.${100 + (serial % 100)}`];
    const cubes = client.service(v1.HypercubeServiceService);
    return cubes.addHypercubeMachine({ name, port, addresses }, limit);
  },
  remove: (client, name) =>
    client.service(v1.HypercubeServiceService).removeHypercubeMachine({ name }, limit),
  async list(client) {
    const cubes = client.service(v1.HypercubeServiceService);
    const page = await cubes.listHypercubeMachines({ pageSize }, limit);
    return page.machines.map(({ name }) => name).filter((name) => name.startsWith('churn'));
  },
};

const flows: Workload = {
  keyFor: macOf,
  add(client, destinationMac, serial) {
    // Each of the seven sets of ports in turn, so that nexts and trees come and go.
    const members = [north, south, east].filter((_, bit) => ((serial % 7) + 1) & (1 << bit));
    const set = [{ match: { destinationMac }, ports: members.map(({ port }) => port) }];
    const guests = client.service(v1.GuestServiceService);
    return guests.writeGuestFlows({ ethertype: guestEthertype, set }, limit);
  },
  remove: (client, destinationMac) =>
    client
      .service(v1.GuestServiceService)
      .writeGuestFlows({ ethertype: guestEthertype, remove: [{ destinationMac }] }, limit),
  async list(client) {
    const guests = client.service(v1.GuestServiceService);
    const page = await guests.listGuestFlows({ ethertype: guestEthertype, pageSize }, limit);
    return page.flows
      .flatMap(({ match }) => match?.destinationMac ?? [])
      .filter((mac) => mac !== south.mac);
  },
};
