// Members and teams change some settings themselves. Until the operator's file has such a change,
// it is remembered with the value that it replaced, so that `apply` can merge three ways.
import { isDeepStrictEqual } from 'node:util';
import { peeringLists, type Rename, renamedPeers, setAt, valueAt } from '@fixp/exchange-file';
import type { Change, ExchangeDocument } from '@fixp/exchange-file';
import type { Exchange } from '@fixp/model';
import type { Uids } from '../identities/recognise.js';

/** In its path and in peering lists, a departed member goes by its `departedLabel`. */
export interface OwnChange {
  path: string[];
  /** What the operator had set, and what was set instead, in canonical spelling. */
  base: unknown;
  value: unknown;
  /** The value as the latest revision spells it, if that has it. It is not stored. */
  written?: unknown;
  author: string;
  revision: number;
  /** The revision since which it is not in effect. A rollback past that brings it back. */
  endedIn?: number;
}

/** No member's name starts with a space. */
export const departedLabel = (uid: number): string => ` ${uid}`;
export const isDeparted = (label: string): boolean => label.startsWith(' ');
export const isInEffect = ({ endedIn }: OwnChange): boolean => endedIn === undefined;
export const isPeering = ({ path }: Pick<OwnChange, 'path'>): boolean => path[2] === 'peering';

/** Gives the members their labels of the next revision, and drops those that are forgotten. */
export function relabelled(changes: OwnChange[], before: Exchange, uids: Uids): OwnChange[] {
  const names = new Map([...uids].map(([name, uid]) => [uid, name]));
  const labelOf = (uid: number): string => names.get(uid) ?? departedLabel(uid);
  const labels = new Map([
    ...before.members.map(({ name, uid }) => [name, labelOf(uid)] as const),
    ...before.departed.members.map(({ uid }) => [departedLabel(uid), labelOf(uid)] as const),
  ]);
  const rename: Rename = (label) => labels.get(label);
  return changes.flatMap((change) => {
    const owner = rename(change.path[1]);
    if (owner === undefined) {
      return [];
    }
    const { base, value } = change;
    const lists = isPeering(change) && {
      base: renamedPeers(base, rename),
      value: renamedPeers(value, rename),
    };
    return { ...change, ...lists, path: change.path.with(1, owner) };
  });
}

/** Adds a member's or team's edit. The unit is one key of a member, or one key of a port. */
export function withEdit(
  known: OwnChange[],
  edit: { changes: Change[]; before: ExchangeDocument; author: string; revision: number },
): OwnChange[] {
  const { changes, before, ...origin } = edit;
  const byPath = new Map(known.map((change) => [JSON.stringify(change.path), change]));
  for (const change of changes) {
    const path = change.path.slice(0, change.path[2] === 'ports' ? 5 : 3);
    const key = JSON.stringify(path);
    const earlier = byPath.get(key);
    const base = earlier && isInEffect(earlier) ? earlier.base : valueAt(before, path);
    byPath.set(key, { path, base, value: earlier?.value, ...origin });
  }
  return [...byPath.values()];
}

/** Ends the changes whose member or port has left, and drops those that are back at their base. */
export function asOfRevision(
  changes: OwnChange[],
  canonical: ExchangeDocument,
  revision: number,
): OwnChange[] {
  return changes.flatMap((change) => {
    if (!isInEffect(change) || !hasOwner(canonical, change)) {
      return { ...change, endedIn: change.endedIn ?? revision };
    }
    const current = valueAt(canonical, change.path);
    const value = isPeering(change) ? withPeers(current, change.value, isDeparted) : current;
    return isSame(change, value, change.base) ? [] : { ...change, value };
  });
}

/** A value as a revision can have it, without the members that have departed. */
export function withoutDeparted(change: OwnChange, value: unknown): unknown {
  return isPeering(change)
    ? renamedPeers(value, (name) => (isDeparted(name) ? undefined : name))
    : value;
}

/** Adds to each list of `peering` the chosen names of the same list of `other`. */
export function withPeers(
  peering: unknown,
  other: unknown,
  isChosen: (name: string) => boolean,
): unknown {
  const copy = structuredClone(peering);
  for (const { path, names } of peeringLists(peering)) {
    const added = ((valueAt(other, path) ?? []) as string[]).filter(isChosen);
    setAt(copy as object, path, [...new Set([...names, ...added])]);
  }
  return copy;
}

export function hasOwner(document: ExchangeDocument, { path }: OwnChange): boolean {
  return valueAt(document, path.slice(0, -1)) !== undefined;
}

/** The order of a peering list does not count. */
export function isSame(change: OwnChange, first: unknown, second: unknown): boolean {
  const comparable = (value: unknown): unknown => {
    const copy: unknown = JSON.parse(JSON.stringify(value ?? null));
    peeringLists(isPeering(change) && copy).forEach(({ names }) => names.sort());
    return copy;
  };
  return isDeepStrictEqual(comparable(first), comparable(second));
}
