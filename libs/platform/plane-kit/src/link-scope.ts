import { type Exchange, type Manifest, type Port, portsOf } from '@fixp/model';
import { type Entry, tables, toPorts } from '@fixp/pipeline';
import { getOrCreate } from '@fixp/util';

export const linkScopeTable = tables['FixpIngress.link_scope.scopes'];

/**
 * The entries behind `flood_frame`, from a manifest's `linkScope`. The fabric keeps them on the
 * switches, so a plane needs this only to test its P4 in the pipeline harness.
 */
export function linkScopeEntries<Settings>(
  exchange: Exchange,
  manifest: Manifest<Settings>,
): (Entry & { switch: string })[] {
  const scopes = new Map<number, Port[]>();
  for (const port of portsOf(exchange, manifest)) {
    for (const ethertype of manifest.linkScope?.(port.settings) ?? []) {
      getOrCreate(scopes, ethertype, () => []).push(port);
    }
  }
  return [...scopes].flatMap(([ethertype, ports]) => {
    const entry = linkScopeTable.entry({
      match: { architecture: manifest.architecture, ethertype },
      action: 'flood',
      params: { next: toPorts(ports.map(({ name }) => name)) },
    });
    const edges = new Set(ports.map((port) => port.switch));
    return [...edges].map((name) => ({ ...entry, switch: name }));
  });
}
