import type { Counts, PortState } from '@fixp/ndn/forwarder';
import type { Metrics, Sample } from '@fixp/service-kit';
import type { Npc } from './npc.js';

/** The forwarder counts in plain numbers, which are copied into these at each scrape. */
export function registerMetrics(registry: Metrics, edge: string, npc: Npc): void {
  const { forwarder, attachment, plane } = npc;

  function define(name: string, help: string, labels: string[], read: () => Sample[]): void {
    const samples = (): Sample[] => labelled({ switch: edge }, read());
    registry.sampled(`fixp_npc_${name}`, help, ['switch', ...labels], samples);
  }

  function single(name: string, help: string, read: () => number): void {
    define(name, help, [], () => [[{}, read()]]);
  }

  function ofPorts(read: (port: PortState) => Sample[]): Sample[] {
    return [...forwarder.faces.ports.values()].flatMap((port) => {
      const { name, memberName } = port.config;
      return labelled({ port: name, member: memberName }, read(port));
    });
  }

  /** A count of each port, and of the core as the port `core`. */
  function counted(
    name: string,
    help: string,
    labels: string[],
    read: (counts: Counts) => Sample[],
  ): void {
    define(name, help, ['port', 'member', ...labels], () => [
      ...ofPorts(({ counts }) => read(counts)),
      ...labelled({ port: 'core', member: '' }, read(forwarder.link.counts)),
    ]);
  }

  counted(
    'packets_total',
    'Interests, Data and Nacks that the NPC has received (in) or sent (out).',
    ['direction', 'type'],
    ({ received, sent }) => [
      ...labelled({ direction: 'in' }, by('type', received)),
      ...labelled({ direction: 'out' }, by('type', sent)),
    ],
  );
  counted('drops_total', 'Packets dropped, by reason.', ['reason'], (counts) =>
    by('reason', counts.drops),
  );
  counted('store_hits_total', 'Interests answered by the content store.', [], (counts) => [
    [{}, counts.storeHits],
  ]);
  counted('expired_total', 'Pending Interests that got no answer.', [], (counts) => [
    [{}, counts.expired],
  ]);
  define('faces', 'Open faces.', ['port', 'member'], () =>
    ofPorts(({ faces }) => [[{}, faces.size]]),
  );
  define(
    'remote_connected',
    "1 if the NPC is connected to the port's TCP remote.",
    ['port', 'member'],
    () =>
      ofPorts(({ config, remoteFace }) =>
        config.remote.startsWith('tcp') ? [[{}, Number(remoteFace !== undefined)]] : [],
      ),
  );
  define('pit_held', "How much of its PIT quota a member's own faces hold.", ['member'], () => {
    const ports = [...forwarder.faces.ports.values()];
    const ids = new Map(ports.map(({ config }) => [config.memberName, config.member]));
    return [...ids].map(([member, id]) => [{ member }, forwarder.pit.faceQuota.heldBy(id)]);
  });
  define('link_drops_total', 'Frames lost at the service port, by reason.', ['reason'], () =>
    by('reason', attachment.port?.status().drops ?? {}),
  );
  single('pit_names', 'Names with a pending Interest.', () => forwarder.pit.size);
  single('prefixes', "Prefixes of this edge's members.", () => plane.prefixCount);
  single('attached', '1 if frames can pass to the switch.', () => Number(attachment.isUp));
  single(
    'refusals_total',
    'Interests sent back because their match was false, or forbidden by policy.',
    () => forwarder.egress.refusals,
  );
  single(
    'aggregated_total',
    "Interests that waited for the answer to another consumer's.",
    () => forwarder.egress.aggregated,
  );
  single(
    'slow_lookups_total',
    'Interests for which the plane was asked.',
    () => forwarder.ingress.slowLookups,
  );
}

function by(label: string, counts: object): Sample[] {
  return Object.entries(counts).map(([value, count]) => [{ [label]: value }, Number(count)]);
}

function labelled(labels: Record<string, string>, samples: Sample[]): Sample[] {
  return samples.map(([others, number]) => [{ ...labels, ...others }, number]);
}
