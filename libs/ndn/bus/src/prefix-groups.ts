import type { busV1 } from '@fixp/api';
import type { Name } from '@fixp/ndn/p4nf';
import { getOrCreate } from '@fixp/util';
import type { NextHop } from './types.js';

/** The faces of one edge that offer a prefix. */
export interface FaceSet {
  readonly key: string;
  readonly faces: NextHop[];
}

export function faceSetOf(faces: readonly NextHop[]): FaceSet {
  const byKey = new Map(
    faces.map((hop) => [`${hop.port} ${hop.rank} ${hop.backups} ${hop.face}`, hop]),
  );
  return { key: [...byKey.keys()].sort().join('\n'), faces: [...byKey.values()] };
}

/** Packs prefixes, each of which must come once, by the faces that they now have. */
export function packGroups(changes: Iterable<[Name, FaceSet]>): busV1.NdnPrefixGroup[] {
  const groups = new Map<string, { origins: NextHop[]; text: string }>();
  for (const [prefix, { key, faces }] of changes) {
    const group = getOrCreate(groups, key, () => ({ origins: faces, text: '' }));
    group.text += String.fromCharCode(prefix.length >> 8, prefix.length & 0xff) + prefix;
  }
  return [...groups.values()].map(({ origins, text }) => ({
    origins,
    prefixes: Buffer.from(text, 'latin1'),
  }));
}

export function forEachPrefix(packed: Buffer, visit: (start: number, end: number) => void): void {
  for (let at = 0; at < packed.length;) {
    const end = at + 2 + packed.readUInt16BE(at);
    visit(at + 2, end);
    at = end;
  }
}
