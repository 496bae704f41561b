import type { Manifest } from '@fixp/model';
import { endsOf, linkName } from './document.js';
import type { AttachmentEntry, ExchangeDocument, PortEntry, SwitchEntry } from './document.js';
import type { Path } from './paths.js';

/** Something in an exchange, with the place in the file where its errors are reported. */
export interface Placed<Entry> {
  name: string;
  entry: Entry;
  path: Path;
}

export interface PlacedPort extends Placed<PortEntry> {
  member: string;
}

/** The switches, links and ports of a document, including those that the planes' sections add. */
export interface Layout {
  switches: Map<string, Placed<SwitchEntry>>;
  links: Placed<AttachmentEntry>[][];
  ports: PlacedPort[];
}

/** The file may name a switch or link that a section adds, to give it settings. */
export function layOut(document: ExchangeDocument, manifests: readonly Manifest[]): Layout {
  const switches: Layout['switches'] = new Map();
  const links: Layout['links'] = [];
  const written = new Set(document.links?.map(linkName));
  for (const manifest of manifests) {
    const path = manifest.section ? [manifest.section.key] : [];
    const section = manifest.section && document[manifest.section.key];
    const additions = section === undefined ? undefined : manifest.expand?.(section);
    for (const name of additions?.switches ?? []) {
      switches.set(name, { name, entry: {}, path });
    }
    for (const link of additions?.links.filter((ends) => !written.has(linkName(ends))) ?? []) {
      links.push(link.map((name) => ({ name, entry: {}, path })));
    }
  }
  for (const [name, entry] of Object.entries(document.switches ?? {})) {
    switches.set(name, { name, entry, path: ['switches', name] });
  }
  document.links?.forEach((link, index) => {
    const ends = endsOf(link).map(([name, entry], end) => {
      return { name, entry, path: ['links', index, Array.isArray(link) ? end : name] };
    });
    links.push(ends);
  });
  const ports = Object.entries(document.members ?? {}).flatMap(([member, { ports = {} }]) =>
    Object.entries(ports).map(([name, entry]) => {
      return { name, member, entry, path: ['members', member, 'ports', name] };
    }),
  );
  return { switches, links, ports };
}
