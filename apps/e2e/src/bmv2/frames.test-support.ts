import fc from 'fast-check';
import { v1 } from '@fixp/api';
import { dataFrame, dtsAddress } from '@fixp/etarch/etcp';
import { loadDropCases, east, everyone, north, onLink, south } from '@fixp/exchange-harness';
import {
  addressAnnouncement,
  arpMessage,
  ethernetFrame,
  icmpFrame,
  neighbourMessage,
  udpFrame,
} from '@fixp/frames';
import { splitPortName } from '@fixp/model';
import { ndnEthertype, p4nfBytes, P4nfKind, writeP4nf } from '@fixp/ndn/p4nf';
import { encodeP4xia, encodeXid, encodeXip, Ethertype, hashedXid, XidType } from '@fixp/xia/xip';
import { arbitraryDag } from '../../../../libs/xia/xip/src/arbitraries.test-support.js';
import { benchWith } from './switch-state.test-support.js';

const hid = hashedXid(XidType.HID, 'exchange');
const p4xia = { port: 'edge-a/2', mac: '02:00:00:00:00:04' };
const machines = [
  { port: 'dc-0/1', mac: '00:00:00:00:00:01', address: '198.51.100.1', v6: '2001:db8:1::1' },
  { port: 'dc-0/2', mac: '00:00:00:00:00:02', address: '198.51.100.2', v6: '2001:db8:1::2' },
  { port: 'dc-7/1', mac: '00:00:00:07:00:01', address: '198.51.100.71', v6: '2001:db8:1::71' },
];
const routers = [north, south, east].map((host, index) => ({
  ...host,
  v6: `2001:db8::${index + 1}`,
}));
const names = ['/north/a/b/c/d/e/f/g', '/br/south/east', '/both', '/a-long-component/north'];
const payload = Buffer.from('news, and enough of it to fill a frame of the least size');

const dropCases = await loadDropCases();

/** Adds to the demo exchange what the frames below need. */
export function extend(file) {
  dropCases.forEach((cases) => cases.extend?.(file));
  const vxlan = (vni) => ({ listen: `127.0.0.1:14${vni}`, remote: `127.0.0.1:24${vni}`, vni });
  const own = file.members.north.ports;
  file.xia = { hid };
  own[north.port].guest.ethertypes.push(0x1234);
  own[north.port].ndn.routes = [names[0], names[2], names[3]];
  own[p4xia.port] = { vxlan: vxlan(101), mac: p4xia.mac, xia: { dialect: 'p4xia' } };
  file.members.east.ports[east.port].ndn.routes.push(names[2]);
  own[north.port].ndn.bilateral = true;
  file.members.east.ports[east.port].ndn.bilateral = true;
  file.members.east.peering.xia = { only: ['north'] };
  for (const [index, { port, mac, address, v6 }] of machines.entries()) {
    const hypercube = { machines: [{ mac, ip: [address, v6] }] };
    file.members.lab.ports[port] = { vxlan: vxlan(102 + index), hypercube };
  }
}

/** Destination options, a first fragment's header and an authentication header. */
function withExtensionHeaders(frame) {
  const chain = ['2c01', '00'.repeat(14), '3300000100000000', '3a02', '00'.repeat(14)].join('');
  const result = Buffer.concat([
    frame.subarray(0, 54),
    Buffer.from(chain, 'hex'),
    frame.subarray(54),
  ]);
  result.writeUInt16BE(result.length - 54, 18);
  result[20] = 60;
  return result;
}

function ipFrames(hosts) {
  return hosts.flatMap((from) =>
    hosts.flatMap((to) => {
      const [from6, to6] = [from, to].map(({ mac, v6 }) => ({ mac, address: v6 }));
      return [
        udpFrame(from, to, payload),
        udpFrame(from6, to6, payload),
        arpMessage('request', from, { address: to.address }),
        arpMessage('reply', from, to),
        neighbourMessage('solicitation', from6, { address: to6.address }),
        neighbourMessage('advertisement', from6, to6),
        neighbourMessage('solicitation', { ...from6, address: 'fe80::1' }, { address: 'fe80::2' }),
        addressAnnouncement(from6),
        icmpFrame(from, to, 8, payload),
        withExtensionHeaders(icmpFrame(from6, to6, 128, payload)),
        withExtensionHeaders(neighbourMessage('advertisement', from6, to6)),
      ].map((frame) => ({ port: from.port, frame }));
    }),
  );
}

function xiaFrames() {
  const domains = ['north', 'south', 'east', 'nobody'].map((name) => hashedXid(XidType.AD, name));
  const xids = [hid, ...domains];
  const dags = fc.sample(arbitraryDag(fc.constantFrom(...xids)), { seed: 7, numRuns: 100 });
  const xarpHeader = Buffer.from('0001c0de06180001', 'hex');
  return [...routers, p4xia].flatMap(({ port, mac }) => {
    const isStandard = port !== p4xia.port;
    const packets = dags
      .filter(({ nodes }) => isStandard || nodes.length < 9)
      .map((destination, index) => {
        const source = index % 8 === 0 ? { source: dags[0] } : {};
        const packet = { destination, hopLimit: 1 + (index % 7), ...source };
        return [Ethertype.Xip, (isStandard ? encodeXip : encodeP4xia)(packet)];
      });
    const questions = xids.map((xid) => [
      Ethertype.Xarp,
      Buffer.concat([xarpHeader, Buffer.alloc(36, 2), encodeXid(xid)]),
    ]);
    return [...packets, ...questions].map(([ethertype, bytes]) => ({
      port,
      frame: ethernetFrame(everyone, mac, ethertype, bytes),
    }));
  });
}

function flatFrames() {
  return routers.flatMap(({ port, mac }) =>
    [
      dataFrame('lobby', mac, payload),
      dataFrame('private', mac, payload),
      ethernetFrame(dtsAddress, mac, 0x0880, payload),
      ethernetFrame(everyone, mac, 0x1234, payload),
      ethernetFrame(everyone, mac, 0x1234, payload.subarray(1)),
      ethernetFrame(everyone, mac, ndnEthertype, payload),
      ethernetFrame(east.mac, mac, ndnEthertype, payload),
    ].map((frame) => ({ port, frame })),
  );
}

async function npcFrames(exchange) {
  const tracer = exchange.client.service(v1.TraceServiceService);
  const frames = [];
  for (const fromMember of ['north', 'south']) {
    for (const name of [...names, '/br/north', '/nobody']) {
      for (const destination of [name, `${name}/x`]) {
        const { hops, frame } = await tracer.trace({
          fromMember,
          destination,
          architecture: 'ndn',
        });
        frames.push({ port: hops[0].port, frame: Buffer.concat([frame, payload]) });
      }
    }
  }
  const { Frame, Interest, Data, Nack, Refusal } = P4nfKind;
  for (const port of ['edge-a/480', 'edge-b/480']) {
    for (const kind of [Frame, Interest, Data, Nack, Refusal]) {
      for (const to of [0, 1, 2]) {
        const frame = Buffer.concat([Buffer.alloc(p4nfBytes), payload]);
        writeP4nf(frame, 0, { kind, to });
        frames.push({ port, frame });
      }
    }
  }
  return frames;
}

/** Frames of every architecture and for every drop reason. Making them adds entries too. */
export async function firstFrames(exchange) {
  const frames = [...ipFrames(routers), ...ipFrames(machines), ...xiaFrames(), ...flatFrames()];
  for (const offend of dropCases.flatMap(({ reasons }) => Object.values(reasons))) {
    frames.push(await offend(exchange));
  }
  // A port is tested only if some frame of its gets through, and this one's drop case does not.
  const request = ethernetFrame(dtsAddress, north.mac, 0x0880, Buffer.alloc(46));
  frames.push({ port: 'edge-a/9', frame: request });
  const probe = onLink({ architecture: 0 }).frame;
  const probes = exchange.model.links.map(({ ends: [end] }) => ({
    port: `${end.switch}/${end.number}`,
    frame: probe,
  }));
  return [...frames, ...probes, ...(await npcFrames(exchange))];
}

/** Follows frames across the links, and gives by switch all that came in, and on which port. */
export function arrivals(frames, states, links) {
  const farEnds = new Map(
    links.flatMap(({ ends }) =>
      ends.map((end, index) => [`${end.switch}/${end.number}`, ends[1 - index]]),
    ),
  );
  const benches = {};
  const seen = {};
  const enter = ({ switch: name, number }, frame) => {
    (seen[name] ??= []).push({ port: number, frame });
    for (const output of (benches[name] ??= benchWith(states[name])).send(number, frame)) {
      const far = farEnds.get(`${name}/${output.port}`);
      if (far) {
        enter(far, output.frame);
      }
    }
  };
  frames.forEach(({ port, frame }) => enter(splitPortName(port), frame));
  return seen;
}

/** A seeded source of whole numbers below a bound. */
export function dice(seed) {
  let state = Math.imul(seed, 0x9e3779b1);
  return (below) => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return Math.floor(((state >>> 0) / 2 ** 32) * below);
  };
}

const edgeValues = [0, 1, 2, 3, 8, 9, 0x7e, 0x7f, 0x80, 0xa0, 0xa1, 0xff];

/** One to three edits, most of them in the headers. */
export function damage(original, roll) {
  let frame = Buffer.from(original);
  for (let edits = 1 + roll(3); edits > 0; edits--) {
    const at = roll(4) ? 14 + roll(Math.min(frame.length - 14, 8 << roll(4))) : roll(frame.length);
    const kind = roll(8);
    if (kind === 0) {
      frame = frame.subarray(0, 14 + roll(frame.length - 13));
    } else if (kind === 1) {
      frame = Buffer.concat([frame, Buffer.alloc(roll(400), roll(256))]);
    } else if (kind < 4) {
      frame[at] ^= 1 << roll(8);
    } else {
      frame[at] = kind < 7 ? edgeValues[roll(edgeValues.length)] : roll(256);
    }
  }
  return frame;
}
