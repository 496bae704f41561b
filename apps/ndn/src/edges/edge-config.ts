import type { busV1 } from '@fixp/api';
import { type Exchange, type Port, portsOf, sectionOf } from '@fixp/model';
import { type Pin, pinnedPrefixesOf } from '@fixp/ndn/adap';
import type { EdgeConfig } from '@fixp/ndn/bus';
import { isTlsFace, manifest, type NdnSettings } from '@fixp/ndn/manifest';
import { nameBytes, npcPort } from '@fixp/ndn/p4nf';

/** The service port of each edge's NPC, by switch. Its id is the edge's id. */
export function npcPortsOf(exchange: Exchange): Map<string, Port> {
  const ports = exchange.ports.filter(({ number }) => number === npcPort);
  return new Map(ports.map((port) => [port.switch, port]));
}

/** By switch. */
export function edgeConfigs(
  exchange: Exchange,
  topology: busV1.Topology | undefined,
  pins: readonly Pin[],
): Map<string, EdgeConfig> {
  const ports = portsOf(exchange, manifest);
  const npcPorts = [...npcPortsOf(exchange).values()];
  const memberIds = new Map(exchange.members.map(({ name, id }) => [name, id]));
  const members = exchange.members.map(({ id, peering }) => {
    const { only, except = [] } = peering[manifest.name] ?? {};
    const listed = only?.filter((name) => !except.includes(name)) ?? except;
    return {
      id,
      only: only !== undefined,
      listed: listed.flatMap((name) => memberIds.get(name) ?? []),
    };
  });
  // A real link only has room above the members' MTU, which is enough for the P4NF headers.
  const crossesWires =
    exchange.switches.some(({ outside }) => outside) ||
    exchange.links.some(({ ends }) => ends.some((end) => end.attachment));
  const corePayloadBytes = (crossesWires ? ports : npcPorts).reduce(
    (largest, { mtu }) => Math.max(largest, mtu),
    0,
  );

  return new Map(
    npcPorts.map(({ id: edgeId, switch: edge, attachment }) => [
      edge,
      {
        revision: exchange.revision,
        edgeId,
        attachAddress: topology?.switches.find(({ name }) => name === edge)?.attachAddress ?? '',
        interface: attachment?.kind === 'interface' ? attachment.name : '',
        corePayloadBytes,
        core: sectionOf(exchange, manifest)?.core ?? 'fst',
        pinnedPrefixes: pinnedPrefixesOf(pins).map(nameBytes),
        members,
        ports: ports
          .filter((port) => port.switch === edge)
          .map(({ id, number, name, member, mac = '', mtu, settings, ...port }) => ({
            id,
            number,
            name,
            member: memberIds.get(member) ?? 0,
            memberName: member,
            // Without a MAC, Interests go to NDN's group, which either of two routers hears.
            mac: port.secondMac ? '' : mac,
            mtu,
            ...facesOf(settings),
            state: port.state ?? '',
            rateLimit: rateLimitOf(port),
          })),
      },
    ]),
  );
}

/** The lower of the port's limit and NDN's, or 0. */
function rateLimitOf({ rateLimits = {} }: Pick<Port, 'rateLimits'>): number {
  const limits = [rateLimits.total, rateLimits[manifest.name]].filter((rate) => rate !== undefined);
  return limits.length > 0 ? Math.min(...limits) : 0;
}

function facesOf({
  faces,
  sources,
  clientCa = '',
  remote = '',
}: NdnSettings): Pick<
  busV1.NdnEdgePort,
  'faces' | 'guardedFaces' | 'sources' | 'clientCa' | 'remote'
> {
  const isGuarded = (uri: string): boolean => sources !== undefined || isTlsFace(uri);
  return {
    faces: faces.filter((uri) => !isGuarded(uri)),
    guardedFaces: faces.filter(isGuarded),
    sources: sources && { networks: sources },
    clientCa,
    remote,
  };
}
