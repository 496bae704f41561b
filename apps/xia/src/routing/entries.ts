import { macsOf } from '@fixp/model';
import {
  cpuPort,
  DropReason,
  type Entry,
  recirculationPort,
  tables,
  toLocalPorts,
  toPorts,
} from '@fixp/pipeline';
import type { DesiredEntry, DesiredEntryKey } from '@fixp/plane-kit';
import { parseMac } from '@fixp/util';
import { lookups } from '@fixp/xia/manifest';
import { encodeXid, type Xid } from '@fixp/xia/xip';
import { chooseOrigin, type Network, type NoOrigin, type Origin } from './anycast.js';
import type { Site } from './site.js';

const routes = tables['FixpIngress.xia.first_edge.routes'];
const exceptions = tables['FixpIngress.xia.first_edge.exceptions'];
const nearest = tables['FixpIngress.xia.first_edge.nearest'];

const copyingNext = toLocalPorts([recirculationPort, cpuPort]);

/** Each of a node's four edges has tables of its own, which hold the same rows. */
function onEveryEdge<Row extends DesiredEntryKey>(
  table: 'routes' | 'exceptions' | 'nearest',
  row: Row,
): Row[] {
  return lookups.map((lookup) => ({
    ...row,
    table: tables[`FixpIngress.xia.${lookup}.${table}`].schema,
  }));
}

export function routeKeys(xid: Xid): DesiredEntryKey[] {
  return onEveryEdge('routes', routes.key({ xid: encodeXid(xid) }));
}

export function localEntries(xid: Xid): Entry[] {
  return onEveryEdge('routes', routes.entry({ match: { xid: encodeXid(xid) }, action: 'local' }));
}

export function routeEntries(xid: Xid, ports: number, portsAndCache: number): Entry[] {
  const params = { ports, ports_and_cache: portsAndCache };
  return onEveryEdge(
    'routes',
    routes.entry({ match: { xid: encodeXid(xid) }, action: 'offered_by', params }),
  );
}

export function portEntries({ ports, router: { mac, cacheBytes } }: Site): DesiredEntry[] {
  const standard =
    cacheBytes > 0
      ? ({ action: 'standard_dialect_with_cache', params: { mac, next: copyingNext } } as const)
      : ({ action: 'standard_dialect', params: { mac } } as const);
  return [...ports.values()].map((port) => ({
    switch: port.switch,
    ...tables['FixpIngress.xia.ports'].entry({
      match: { port: port.id },
      ...(port.settings.dialect === 'p4xia'
        ? { action: 'p4xia_dialect', params: { mac } }
        : standard),
    }),
  }));
}

/** The MACs by which members' routers address each other. */
export function peerEntries({ ports, edges }: Site): DesiredEntry[] {
  return [...ports.values()]
    .filter(({ settings }) => settings.dialect !== 'p4xia')
    .flatMap((port) =>
      macsOf(port).map((mac) =>
        tables['FixpIngress.xia.peers.macs'].entry({
          match: { mac: parseMac(mac) },
          action: 'at_port',
          params: { next: toPorts([port.name]) },
        }),
      ),
    )
    .flatMap((entry) => edges.map((edge) => ({ switch: edge, ...entry })));
}

/** Where each sender's frames go for the XIDs that these origins offer. */
export function* choiceEntries(
  id: number,
  origins: Origin[],
  network: Network,
): Generator<DesiredEntry> {
  const { site } = network;
  for (const edge of site.edges) {
    const call = callFor(chooseOrigin(origins, { switch: edge }, network));
    yield* onEveryEdge('nearest', {
      switch: edge,
      ...nearest.entry({ match: { origins: id }, ...call }),
    });
  }
  for (const sender of new Set(origins.flatMap(({ port }) => site.exceptionPortsOf(port.member)))) {
    const call = callFor(chooseOrigin(origins, sender, network));
    const entry = exceptions.entry({ match: { origins: id, sender: sender.id }, ...call });
    yield* onEveryEdge('exceptions', { switch: sender.switch, ...entry });
  }
}

type ChoiceCall =
  | { action: 'refuse'; params: { reason: number } }
  | { action: 'use_cache' }
  | { action: 'forward'; params: { next: ReturnType<typeof toPorts>; mac: Buffer | 0 } };

function callFor(choice: Origin | NoOrigin): ChoiceCall {
  if (typeof choice === 'string') {
    return { action: 'refuse', params: { reason: DropReason[choice] } };
  }
  // Either of a port's two routers may be the one that is plugged in.
  const { name, secondMac } = choice.port;
  const mac = secondMac ? 'ff:ff:ff:ff:ff:ff' : choice.port.mac;
  return choice.isCache
    ? { action: 'use_cache' }
    : { action: 'forward', params: { next: toPorts([name]), mac: mac ? parseMac(mac) : 0 } };
}
