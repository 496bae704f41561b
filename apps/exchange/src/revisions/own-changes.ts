// Members and teams change some settings themselves. Until the operator's file has such a change,
// it is remembered with the value that it replaced, so that `apply` can merge three ways.
import { isDeepStrictEqual } from 'node:util';
import { isMapping, setAt, valueAt } from '@fixp/exchange-file';
import type { Change, Compiled, ExchangeDocument } from '@fixp/exchange-file';

export interface OwnChange {
  path: string[];
  /** What the operator had set, in canonical spelling. */
  base: unknown;
  author: string;
  revision: number;
}

export interface Merge {
  document: ExchangeDocument;
  /** The file has these too. */
  adopted: OwnChange[];
  /** The file still has what these replaced. */
  kept: OwnChange[];
  /** The file has a third value. */
  conflicts: OwnChange[];
}

/** Those that still differ from what the operator had set, in a member or port that exists. */
export function stillInEffect(changes: OwnChange[], canonical: ExchangeDocument): OwnChange[] {
  return changes.filter(
    ({ path, base }) => hasOwner(canonical, path) && !holds(canonical, path, base),
  );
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
    const { base } = byPath.get(key) ?? { base: valueAt(before, path) };
    byPath.set(key, { path, base, ...origin });
  }
  return [...byPath.values()];
}

/** Drops the changes to a member or port that the file removes. The plan shows the removal. */
export function mergeOwnChanges(file: Compiled, current: Compiled, changes: OwnChange[]): Merge {
  const document = JSON.parse(JSON.stringify(file.document)) as ExchangeDocument;
  const merge: Merge = { document, adopted: [], kept: [], conflicts: [] };
  for (const change of changes.filter(({ path }) => hasOwner(file.canonical, path))) {
    const { path, base } = change;
    if (holds(file.canonical, path, valueAt(current.canonical, path))) {
      merge.adopted.push(change);
    } else if (holds(file.canonical, path, base)) {
      merge.kept.push(change);
      setAt(document, path, structuredClone(valueAt(current.document, path)));
    } else {
      merge.conflicts.push(change);
    }
  }
  forgetAbsentPeers(document);
  return merge;
}

/** Takes members that are gone off every peering list. */
export function forgetAbsentPeers({ members = {} }: ExchangeDocument): void {
  for (const { peering = {} } of Object.values(members)) {
    for (const rule of [peering, ...Object.values(peering)].filter(isMapping)) {
      for (const key of ['only', 'except'].filter((list) => Array.isArray(rule[list]))) {
        rule[key] = (rule[key] as string[]).filter((name) => Object.hasOwn(members, name));
      }
    }
  }
}

function hasOwner(document: ExchangeDocument, path: string[]): boolean {
  return valueAt(document, path.slice(0, -1)) !== undefined;
}

function holds(document: ExchangeDocument, path: string[], value: unknown): boolean {
  const asStored = (item: unknown): unknown => JSON.parse(JSON.stringify(item ?? null));
  return isDeepStrictEqual(asStored(valueAt(document, path)), asStored(value));
}
