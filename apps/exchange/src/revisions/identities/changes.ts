import { type Change, changesBetween, type ExchangeDocument } from '@fixp/exchange-file';
import { renamedKeys, renameReferences } from '@fixp/exchange-file';
import type { Manifest } from '@fixp/model';
import type { Uids } from './recognise.js';

export interface Identified {
  canonical: ExchangeDocument;
  uids: Uids;
}

/**
 * Compares each member with itself, whatever it is called. A rename is a change of the key `name`,
 * and a name that passes to another member is a removal and an addition.
 */
export function changesByIdentity(
  before: Identified,
  after: Identified,
  manifests: readonly Manifest[],
): Change[] {
  const namesAfter = new Map<number | undefined, string>(
    [...after.uids].map(([name, uid]) => [uid, name]),
  );
  const newName = (name: string): string | undefined => namesAfter.get(before.uids.get(name));
  const members = before.canonical.members ?? {};
  const ofIdentities = Object.entries(members).flatMap(([name, entry]): Change[] => {
    const renamed = newName(name);
    if (renamed === undefined) {
      return [{ path: ['members', name], before: entry }];
    }
    return renamed === name
      ? []
      : [{ path: ['members', renamed, 'name'], before: name, after: renamed }];
  });
  if (ofIdentities.length === 0) {
    return changesBetween(before.canonical, after.canonical);
  }
  const comparable = structuredClone({
    ...before.canonical,
    members: renamedKeys(members, newName),
  });
  renameReferences(comparable, manifests, (name) => newName(name) ?? name);
  const others = changesBetween(comparable, after.canonical);
  const isOfMember = ({ path }: Change): boolean => path[0] === 'members';
  return [
    ...others.filter((change) => !isOfMember(change)),
    ...ofIdentities,
    ...others.filter(isOfMember),
  ];
}
