import { fail } from '../diagnostics.js';
import type { ConstantEntry, ConstantMatch, KeyDefinition } from '../ir.js';
import { annotationArguments } from '../syntax/annotations.js';
import type * as ast from '../syntax/ast.js';
import { constantCall } from './actions.js';
import { asConstant } from './convert.js';
import { evaluate, evaluateCount } from './expressions.js';
import { spreadKeysets } from './keysets.js';
import type { Lowering } from './lowering.js';
import type { TableValue } from './values.js';

const maxPriority = 2 ** 30;

/** The entries written in the program, with priorities as P4Runtime has them: the larger wins. */
export function lowerEntries(
  lowering: Lowering,
  table: TableValue,
  keys: readonly KeyDefinition[],
  hasPriorities: boolean,
): ConstantEntry[] {
  const { scope, node } = table;
  if (keys.length === 0 && node.entries?.list.length) {
    fail(node.at, `table ${node.name} has entries but no key`);
  }
  const ranked = node.entries?.list.find(({ priority }) => priority);
  if (ranked && !hasPriorities) {
    fail(
      ranked.at,
      `table ${node.name} has only exact and lpm keys, so its entries take no priority`,
    );
  }
  const priorities = hasPriorities ? prioritiesOf(lowering, table) : [];
  const constantOf = (expression: ast.Expression): bigint =>
    asConstant(evaluate(lowering, scope, expression), expression.at);
  const seen = new Set<string>();
  return (node.entries?.list ?? []).map(({ keysets, action, at }, index) => {
    const priority = priorities[index] ?? 0;
    if (hasPriorities && !(priority > 0 && priority < 2 ** 31)) {
      fail(at, `this entry's priority comes to ${priority}, but must be from 1 to ${2 ** 31 - 1}`);
    }
    const spread = spreadKeysets(keysets, keys.length, at);
    const match = keys.map((key, position) =>
      constantMatch(key, spread[position] ?? { kind: 'any', at }, constantOf),
    );
    const identity = match.map((field) => Object.values(field ?? {}).join()).join(' ');
    if (!hasPriorities && seen.has(identity)) fail(at, 'an earlier entry has the same key');
    seen.add(identity);
    return { match, priority, call: constantCall(lowering, scope, action) };
  });
}

function prioritiesOf(lowering: Lowering, { scope, node }: TableValue): number[] {
  const entries = node.entries?.list ?? [];
  const count = (expression: ast.Expression): number =>
    evaluateCount(lowering, scope, expression, 'a priority', maxPriority);
  const property = (name: string): number => {
    const given = node.properties.get(name);
    return given ? count(given.value) : 1;
  };
  // Ranks count upwards from the entry that wins.
  let ranks = entries.map(({ annotations }, index) => {
    const [rank] = annotationArguments(annotations, 'priority');
    return rank ? count(rank) : index + 1;
  });
  if (entries.some(({ priority }) => priority)) {
    const largestWins = property('largest_priority_wins') === 1;
    const step = property('priority_delta') * (largestWins ? -1 : 1);
    let last = 0;
    ranks = entries.map(({ priority }) => (last = priority ? count(priority) : last + step));
    if (largestWins) return ranks;
  }
  const worst = ranks.reduce((a, b) => Math.max(a, b), 0);
  return ranks.map((rank) => worst + 1 - rank);
}

function constantMatch(
  key: KeyDefinition,
  keyset: ast.Keyset,
  constantOf: (expression: ast.Expression) => bigint,
): ConstantMatch | undefined {
  const ones = (1n << BigInt(key.width)) - 1n;
  const fitted = (expression: ast.Expression): bigint => constantOf(expression) & ones;
  const refuse = (what: string): never =>
    fail(
      keyset.at,
      `${what} does not suit ${key.name}, which is matched as ${key.match.toLowerCase()}`,
    );
  if (keyset.kind === 'any') return key.match === 'EXACT' ? refuse('_') : undefined;
  if (keyset.kind === 'range') {
    const [low, high] = [fitted(keyset.low), fitted(keyset.high)];
    if (key.match !== 'RANGE' || low > high) refuse('this range');
    return low === 0n && high === ones ? undefined : { low, high };
  }
  const value = fitted(keyset.value);
  if (keyset.kind === 'value')
    return key.match === 'RANGE' ? { low: value, high: value } : { value, mask: ones };
  const mask = fitted(keyset.mask);
  const isPrefix = ((ones ^ mask) & ((ones ^ mask) + 1n)) === 0n;
  if (key.match !== 'TERNARY' && !(key.match === 'LPM' && isPrefix)) refuse('this mask');
  return mask === 0n ? undefined : { value: value & mask, mask };
}
