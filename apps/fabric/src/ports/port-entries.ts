import { manifests } from '@fixp/manifests';
import { type Exchange, isActive, type Manifest, type Port } from '@fixp/model';
import { Architecture, type Entry, fabricEthertype, tables } from '@fixp/pipeline';
import { groupBy, parseMac } from '@fixp/util';
import { endStamp } from '../topology/probe-frame.js';
import { PlanePeering } from './plane-peering.js';

type PlacedEntry = Entry & { switch: string };

export const peeringTableName = 'FixpEgress.delivery.peering';

/** In the order of writing: a port can receive before it can send. */
export const portTableNames = [
  peeringTableName,
  'FixpEgress.delivery.ports',
  'FixpIngress.admission.refusals',
  'FixpIngress.admission.ethertypes',
];

const ethertypes = tables['FixpIngress.admission.ethertypes'];
const refusals = tables['FixpIngress.admission.refusals'];
const deliveries = tables['FixpEgress.delivery.ports'];

/** What a port may send for one plane. Nothing, if the port is not enabled for it. */
export function ethertypesOf(port: Port, manifest: Manifest): number[] {
  if (!(manifest.name in port.planes)) {
    return [];
  }
  return port.member
    ? manifest.ethertypes(port.planes[manifest.name])
    : (manifest.helper?.ethertypes ?? []);
}

/** The fabric's own entries for a revision: admission, delivery and peering policy. */
export function* portEntries(exchange: Exchange): Generator<PlacedEntry> {
  for (const { switch: name, number, state } of exchange.ports) {
    const action = state === 'disabled' ? 'refuse_disabled' : 'refuse_member';
    yield { switch: name, ...refusals.entry({ match: { port: number }, action }) };
  }
  yield* linkEntries(exchange);
  for (const manifest of manifests) {
    yield* planeEntries(exchange, manifest);
  }
}

function* linkEntries(exchange: Exchange): Generator<PlacedEntry> {
  const architectures = [Architecture.FABRIC, ...manifests.map(({ architecture }) => architecture)];
  for (const end of exchange.links.flatMap(({ ends }) => ends)) {
    const port = end.number;
    const entries = [
      refusals.entry({ match: { port }, action: 'refuse_link' }),
      ethertypes.entry({
        match: { port, ethertype: fabricEthertype },
        action: 'admit_link',
        params: { end: endStamp(end) },
      }),
      ...architectures.map((architecture) =>
        deliveries.entry({ match: { port, architecture }, action: 'to_link' }),
      ),
    ];
    yield* entries.map((entry) => ({ switch: end.switch, ...entry }));
  }
}

function* planeEntries(exchange: Exchange, manifest: Manifest): Generator<PlacedEntry> {
  const { architecture } = manifest;
  const peering = new PlanePeering(exchange, manifest);
  const memberIds = new Map(exchange.members.map(({ name, id }) => [name, id]));
  const ports = exchange.ports.filter(({ planes }) => manifest.name in planes);
  for (const port of ports.filter(({ state }) => state !== 'disabled')) {
    const member = memberIds.get(port.member ?? '') ?? 0;
    const source = { has_mac: port.mac ? 1 : 0, mac: port.mac ? parseMac(port.mac) : 0 };
    const params = { architecture, port: port.id, member, ...source };
    const extras = {
      in_quarantine: port.state === 'quarantine',
      limits_architecture: port.rateLimits?.[manifest.name] !== undefined,
      limits_port: port.rateLimits?.total !== undefined,
    };
    const secondMac = port.secondMac ? parseMac(port.secondMac) : source.mac;
    const admit = (ethertype: number): Entry => {
      const match = { port: port.number, ethertype };
      const mode = peering.senderMode(port.member, ethertype);
      const call =
        port.secondMac || Object.values(extras).includes(true)
          ? ({
              action: 'admit_with',
              params: { ...params, ...extras, mode, second_mac: secondMac },
            } as const)
          : ({ action: 'admit', params: { ...params, mode } } as const);
      return ethertypes.entry({ match, ...call });
    };
    const entries = ethertypesOf(port, manifest).map(admit);
    if (isActive(port)) {
      const match = { port: port.number, architecture };
      const mode = peering.receiverMode(port.member);
      entries.push(deliveries.entry({ match, action: 'to_member', params: { member, mode } }));
    }
    yield* entries.map((entry) => ({ switch: port.switch, ...entry }));
  }
  const portsByMember = groupBy(ports, (port) => port.member);
  for (const { from, to, allowed, ...key } of peering.verdicts()) {
    const entry = tables[peeringTableName].entry({
      match: { ...key, sender: from.id, receiver: to.id },
      action: 'set_verdict',
      params: { allowed: allowed ? 1 : 0 },
    });
    yield* (portsByMember.get(to.name) ?? []).map((port) => ({ switch: port.switch, ...entry }));
  }
}
