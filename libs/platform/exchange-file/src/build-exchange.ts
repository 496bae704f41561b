import { portName, splitPortName } from '@fixp/model';
import type { Attachment, Exchange, LinkEnd, Manifest } from '@fixp/model';
import type { Member, Peering, Port, Switch } from '@fixp/model';
import { tryParseBitRate } from '@fixp/notation';
import type { AttachmentEntry, ExchangeDocument, MemberEntry } from './document.js';
import { IdAllocator, type Ids } from './ids.js';
import type { Layout, Placed, PlacedPort } from './layout.js';
import { defaultMtu, maxMtu } from './limits.js';

type WithoutId<Item> = Omit<Item, 'id' | 'uid'>;

export function buildExchange(
  document: ExchangeDocument,
  layout: Layout,
  manifests: readonly Manifest[],
  previous: Ids,
): { exchange: Exchange; ids: Ids } {
  const members = new IdAllocator(previous.members);
  const ports = new IdAllocator(previous.ports);
  const devices = new IdAllocator(previous.devices);
  const drain = new Set(document.drain);
  const isDrained = (...names: string[]): true | undefined =>
    names.some((name) => drain.has(name)) || undefined;
  const exchange: Omit<Exchange, 'departed'> = {
    name: document.name,
    revision: 0,
    switches: [...layout.switches.values()].map(({ name, entry }): Switch => {
      const drained = isDrained(name);
      // BMv2 is device 0 unless it is told otherwise.
      return entry.p4runtime
        ? { name, deviceId: entry.deviceId ?? 0, address: entry.p4runtime, outside: true, drained }
        : {
            name,
            deviceId: devices.identify(name).id,
            address: entry.server,
            outside: false,
            drained,
          };
    }),
    links: layout.links.map(([first, second]) => ({
      ends: [linkEnd(first, layout), linkEnd(second, layout)],
      drained: isDrained(
        ...[first, second].flatMap(({ name }) => [name, splitPortName(name).switch]),
      ),
    })),
    members: Object.entries(document.members ?? {}).map(([name, entry]) => ({
      ...members.identify(name),
      ...member(name, entry, manifests),
    })),
    ports: [
      ...layout.ports.map((port) => memberPort(port, manifests)),
      ...manifests.flatMap((manifest) => servicePorts(layout, manifest)),
    ].map((port) => ({
      ...ports.identify(port.name),
      ...port,
      memberUid: port.member === undefined ? undefined : members.identify(port.member).uid,
    })),
    sections: Object.fromEntries(
      manifests.map(({ name, section }) => [name, section && document[section.key]]),
    ),
  };
  const ids = { members: members.table, ports: ports.table, devices: devices.table };
  const latestUid = { member: ids.members.latest, port: ids.ports.latest };
  const departed = { members: [], ports: [], latestUid };
  return {
    // The round trip drops the keys whose values are undefined.
    exchange: JSON.parse(JSON.stringify({ ...exchange, departed })) as Exchange,
    ids,
  };
}

function attachmentOf(entry: AttachmentEntry | undefined): Attachment | undefined {
  if (entry?.vxlan) {
    return { kind: 'vxlan', ...entry.vxlan };
  }
  return entry?.interface ? { kind: 'interface', name: entry.interface } : undefined;
}

function linkEnd({ name, entry }: Placed<AttachmentEntry>, layout: Layout): LinkEnd {
  const end = splitPortName(name);
  const outside = layout.switches.get(end.switch)?.entry.p4runtime;
  return { ...end, attachment: outside ? undefined : attachmentOf(entry) };
}

function member(name: string, entry: MemberEntry, planes: readonly Manifest[]): WithoutId<Member> {
  const { peering = {}, ports: _ports, formerly: _formerly, prefixes, ...details } = entry;
  const rules = planes.flatMap((plane): [string, Peering][] => {
    const { only, except } = (peering[plane.name] as Peering | undefined) ?? peering;
    return only || except ? [[plane.name, { only, except }]] : [];
  });
  const ofEthertypes = Object.entries(peering).filter(([key]) => key.includes('/'));
  return {
    name,
    peering: Object.fromEntries([...rules, ...(ofEthertypes as typeof rules)]),
    prefixes,
    details,
  };
}

function memberPort(port: PlacedPort, manifests: readonly Manifest[]): WithoutId<Port> {
  const { name, entry } = port;
  return {
    name,
    ...splitPortName(name),
    member: port.member,
    description: entry.description,
    attachment: attachmentOf(entry),
    mtu: entry.mtu ?? defaultMtu,
    mac: entry.mac,
    secondMac: entry.secondMac,
    state: entry.state === 'active' ? undefined : entry.state,
    speed: tryParseBitRate(entry.speed ?? ''),
    rateLimits:
      entry.rateLimit === undefined
        ? undefined
        : Object.fromEntries(
            Object.entries(entry.rateLimit).map(([key, rate]) => [key, tryParseBitRate(rate)]),
          ),
    planes: Object.fromEntries(manifests.map((plane) => [plane.name, entry[plane.name]])),
  };
}

function servicePorts(layout: Layout, { name: plane, helper }: Manifest): WithoutId<Port>[] {
  if (!helper) {
    return [];
  }
  return edgesIn(layout, plane).map((edge) => {
    const place = { switch: edge, number: helper.port };
    const attachment = attachmentOf(layout.switches.get(edge)?.entry.helpers?.[plane]);
    return { name: portName(place), ...place, attachment, mtu: maxMtu, planes: { [plane]: {} } };
  });
}

export function edgesIn(layout: Layout, plane: string): string[] {
  const enabled = layout.ports.filter(({ entry }) => entry[plane] !== undefined);
  return [...new Set(enabled.map(({ name }) => splitPortName(name).switch))];
}
