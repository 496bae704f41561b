import { ExchangeFileError, peeringLists, setAt, valueAt } from '@fixp/exchange-file';
import type { Compiled, ExchangeDocument } from '@fixp/exchange-file';
import { hasOwner, isInEffect, isPeering, isSame, type OwnChange } from './own-change.js';
import { withoutDeparted, withPeers } from './own-change.js';

export interface Merge {
  compiled: Compiled;
  /** The file lacks these, and they stay in effect. */
  kept: OwnChange[];
  /** The file has a third value. */
  conflicts: OwnChange[];
  /** The file would not be valid with these, so it wins. */
  undone: OwnChange[];
  /** The file has these too. */
  adopted: OwnChange[];
  /** These are not in effect afterwards: they had ended, or end with their owner or by `overwrite`. */
  ended: OwnChange[];
}

export interface MergeOptions {
  /** Throws an `ExchangeFileError` for a document that is not valid. */
  compile(document: ExchangeDocument): Compiled;
  overwrite: boolean;
  /** `returning` has the names of the departed members that the revision brings back. */
  rollback?: { revision: number; returning: Set<string> };
}

type Outcome = 'kept' | 'conflicts' | 'adopted' | 'ended';

/** Merges a valid file with own changes that name the members as it does. */
export function mergeOwnChanges(
  file: Compiled,
  changes: OwnChange[],
  options: MergeOptions,
): Merge {
  const merge: Record<Outcome, OwnChange[]> = { kept: [], conflicts: [], adopted: [], ended: [] };
  for (const change of changes) {
    const outcome = outcomeOf(change, file.canonical, options);
    merge[outcome].push(outcome === 'ended' ? change : inEffect(change, file.canonical, options));
  }
  return { ...merge, ...withValidChanges(file.document, merge.kept, options) };
}

function outcomeOf(
  change: OwnChange,
  file: ExchangeDocument,
  { overwrite, rollback }: MergeOptions,
): Outcome {
  const isReturning = rollback?.returning.has(change.path[1]) ?? false;
  const wasInEffect =
    rollback !== undefined &&
    rollback.revision < (change.endedIn ?? 0) &&
    (change.revision <= rollback.revision || isReturning);
  if (!hasOwner(file, change) || !(isInEffect(change) || wasInEffect)) {
    return 'ended';
  }
  const fileHas = (value: unknown): boolean =>
    isSame(change, valueAt(file, change.path), withoutDeparted(change, value));
  if (fileHas(change.base) && !overwrite) {
    return 'kept';
  }
  if (fileHas(change.value)) {
    return 'adopted';
  }
  if (overwrite || !(isInEffect(change) || isReturning)) {
    return 'ended';
  }
  // An earlier revision is not the operator's answer to the change, so it contradicts nothing.
  return rollback ? 'kept' : 'conflicts';
}

/** A returning member is put back on the lists that have been edited in its absence. */
function inEffect(
  change: OwnChange,
  file: ExchangeDocument,
  { rollback }: MergeOptions,
): OwnChange {
  let { base, value } = change;
  if (rollback && isPeering(change)) {
    const listed = new Set([base, value].flatMap(peeringLists).flatMap(({ names }) => names));
    const isMissing = (name: string): boolean => rollback.returning.has(name) && !listed.has(name);
    [base, value] = [base, value].map((own) =>
      withPeers(own, valueAt(file, change.path), isMissing),
    );
  }
  return { ...change, base, value, endedIn: undefined };
}

/** Keeps as many changes as leave the file valid. It halves the list to find those that do not. */
function withValidChanges(
  file: ExchangeDocument,
  changes: OwnChange[],
  { compile }: MergeOptions,
): Pick<Merge, 'compiled' | 'kept' | 'undone'> {
  let kept: OwnChange[] = [];
  let compiled: Compiled | undefined;
  const accepts = (more: OwnChange[]): boolean => {
    try {
      compiled = compile(withChanges(file, [...kept, ...more]));
      kept = [...kept, ...more];
      return true;
    } catch (error) {
      if (error instanceof ExchangeFileError) {
        return false;
      }
      throw error;
    }
  };
  const refusedAmong = (some: OwnChange[]): OwnChange[] => {
    if (some.length === 0 || accepts(some)) {
      return [];
    }
    const half = some.length >> 1;
    return half === 0 ? some : [some.slice(0, half), some.slice(half)].flatMap(refusedAmong);
  };
  // One change may need another, as when a member takes a MAC that a second has given up.
  const undone = refusedAmong(refusedAmong(changes));
  return { compiled: compiled ?? compile(file), kept, undone };
}

function withChanges(file: ExchangeDocument, changes: OwnChange[]): ExchangeDocument {
  const document = JSON.parse(JSON.stringify(file)) as ExchangeDocument;
  for (const change of changes) {
    const value = change.written ?? withoutDeparted(change, change.value);
    setAt(document, change.path, structuredClone(value));
  }
  return document;
}
