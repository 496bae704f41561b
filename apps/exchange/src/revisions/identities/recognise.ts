// Decides who each member of the next revision is. One that is not recognised is a newcomer.
import { type ExchangeDocument, type MemberEntry, valueAt } from '@fixp/exchange-file';
import type { Exchange } from '@fixp/model';
import type { OwnChange } from '../own-changes/own-change.js';
import type { Snapshot } from '../snapshot.js';

/** The uid of each name of the next revision that is not a newcomer's. */
export type Uids = Map<string, number>;

export function uidsByName({ members }: Exchange): Uids {
  return new Map(members.map(({ name, uid }) => [name, uid]));
}

/** By `formerly`, then by name, then by ports and MACs. No file brings a departed member back. */
export function recogniseInFile(
  { members = {} }: ExchangeDocument,
  before: Snapshot,
  ownChanges: OwnChange[],
): Uids {
  const unclaimed = uidsByName(before.exchange);
  const uids: Uids = new Map();
  const claim = (name: string, oldName: string | undefined): void => {
    const uid = oldName === undefined ? undefined : unclaimed.get(oldName);
    if (oldName !== undefined && uid !== undefined && !uids.has(name)) {
      uids.set(name, uid);
      unclaimed.delete(oldName);
    }
  };
  const entries = Object.entries(members);
  entries.forEach(([name]) => claim(name, declaredRename(name, members, before.canonical)));
  entries.forEach(([name]) => claim(name, name));

  const byPorts = new Map<string | undefined, string>();
  for (const name of unclaimed.keys()) {
    const entry = entryOf(before.canonical, name);
    byPorts.set(portsAndMacs(entry), name);
    byPorts.set(portsAndMacs(asOperatorWrote(name, entry, ownChanges)), name);
  }
  byPorts.delete(undefined);
  entries.forEach(([name, entry]) => claim(name, byPorts.get(portsAndMacs(entry))));
  return uids;
}

/** By the uids that the revision had. A revision of release 0.1.0 has only names. */
export function recogniseInRevision(
  { members = {} }: ExchangeDocument,
  stored: Uids | undefined,
  { exchange, canonical }: Snapshot,
): Uids {
  const known = [...exchange.members, ...exchange.departed.members];
  const knownUids = new Set(known.map(({ uid }) => uid));
  const then = stored ?? new Map(known.map(({ legacyName = '', uid }) => [legacyName, uid]));
  const uids = new Map(
    [...then].filter(([name, uid]) => Object.hasOwn(members, name) && knownUids.has(uid)),
  );
  // A forgotten member comes back as a newcomer, which a second rollback must not replace again.
  const taken = new Set(uids.values());
  for (const { name, uid } of exchange.members) {
    const ports = portsAndMacs(entryOf({ name: '', members }, name));
    const isSame = ports !== undefined && ports === portsAndMacs(entryOf(canonical, name));
    if (isSame && !uids.has(name) && !taken.has(uid)) {
      uids.set(name, uid);
    }
  }
  return uids;
}

/** `formerly` stays in files, and must not take the identity of a later member of that name. */
function declaredRename(
  name: string,
  members: Record<string, MemberEntry>,
  current: ExchangeDocument,
): string | undefined {
  const newlyWritten = (member: string): string | undefined => {
    const { formerly } = members[member];
    return formerly === entryOf(current, member)?.formerly ? undefined : formerly;
  };
  const oldName = newlyWritten(name);
  if (oldName === undefined || !Object.hasOwn(members, oldName) || newlyWritten(oldName)) {
    return oldName;
  }
  const held = Object.keys(entryOf(current, oldName)?.ports ?? {});
  const stays = held.length === 0 || held.some((port) => members[oldName].ports?.[port]);
  return stays ? undefined : oldName;
}

function entryOf(document: ExchangeDocument, name: string): MemberEntry | undefined {
  return valueAt(document, ['members', name]) as MemberEntry | undefined;
}

/** Undefined without any MAC, since ports alone are also what a newcomer takes over. */
function portsAndMacs({ ports = {} }: MemberEntry = {}): string | undefined {
  const pairs = Object.entries(ports).map(([port, { mac }]) => JSON.stringify([port, mac]));
  return Object.values(ports).some(({ mac }) => mac) ? pairs.sort().join() : undefined;
}

/** The operator's file may not know of a MAC that the member has changed. */
function asOperatorWrote(
  name: string,
  entry: MemberEntry | undefined,
  ownChanges: OwnChange[],
): MemberEntry {
  const ports = { ...entry?.ports };
  for (const { path, base, endedIn } of ownChanges) {
    if (path[1] === name && path[4] === 'mac' && endedIn === undefined) {
      ports[path[3]] = { mac: base as string | undefined };
    }
  }
  return { ports };
}
