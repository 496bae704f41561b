// The places where one part of an exchange file names a member.
import type { Manifest } from '@fixp/model';
import type { ExchangeDocument } from './document.js';
import { isMapping, setAt, valueAt } from './paths.js';

/** A member's new name, or undefined to drop the reference. */
export type Rename = (name: string) => string | undefined;

/** The lists of a member's `peering`, each with the keys that lead to it. */
export function peeringLists(peering: unknown): { path: string[]; names: string[] }[] {
  return Object.entries(isMapping(peering) ? peering : {}).flatMap(([key, value]) =>
    Array.isArray(value)
      ? { path: [key], names: value as string[] }
      : peeringLists(value).map(({ path, names }) => ({ path: [key, ...path], names })),
  );
}

/** A copy of a member's `peering`, with other names in its lists. */
export function renamedPeers<Peering>(peering: Peering, rename: Rename): Peering {
  const copy = structuredClone(peering);
  for (const { path, names } of peeringLists(peering)) {
    setAt(copy as object, path, [...new Set(names.flatMap((name) => rename(name) ?? []))]);
  }
  return copy;
}

/** Changes the names in peering lists and in the planes' sections, in place. */
export function renameReferences(
  document: ExchangeDocument,
  manifests: readonly Manifest[],
  rename: Rename,
): void {
  for (const member of Object.values(document.members ?? {})) {
    if (member.peering) {
      member.peering = renamedPeers(member.peering, rename);
    }
  }
  for (const { section } of manifests) {
    const path = section?.byMember ? [section.key, section.byMember] : undefined;
    const byMember = path && valueAt(document, path);
    if (path && isMapping(byMember)) {
      setAt(document, path, renamedKeys(byMember, rename));
    }
  }
}

export function renamedKeys<Value>(
  byMember: Record<string, Value>,
  rename: Rename,
): Record<string, Value> {
  return Object.fromEntries(
    Object.entries(byMember).flatMap(([name, value]) => {
      const renamed = rename(name);
      return renamed === undefined ? [] : [[renamed, value]];
    }),
  );
}

/** Reads a name that no member has as that of the member which had it `formerly`. */
export function followRenames({ members = {} }: ExchangeDocument): Rename {
  const successors = new Map(
    Object.entries(members).map(([name, { formerly }]) => [formerly, name]),
  );
  return (name) => (Object.hasOwn(members, name) ? name : (successors.get(name) ?? name));
}
