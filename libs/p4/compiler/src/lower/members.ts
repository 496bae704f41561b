import { fail, type SourceLine } from '../diagnostics.js';
import { binary, constant, equal, less, load, not, resize, slice } from '../ir-build.js';
import { limits } from '../limits.js';
import type * as ast from '../syntax/ast.js';
import { pinPlace } from './assign.js';
import { asCount, asNumber, itemsOf } from './convert.js';
import { evaluate, evaluateAll, evaluateCount } from './expressions.js';
import type { Lowering } from './lowering.js';
import {
  elementPlace,
  indexedPlace,
  locationOf,
  namedField,
  positionOf,
  type Place,
} from './places.js';
import type { Scope } from './scope.js';
import { bits, boolType, isRecord, numericType, type StackType } from './types.js';
import { describeValue, voidValue, scalar, typeOf, type Applied, type Value } from './values.js';

export function selectMember(lowering: Lowering, base: Value, name: string, at: SourceLine): Value {
  const member = findMember(lowering, base, name, at);
  return member ?? fail(at, `${describeValue(base)} has no member called ${name}`);
}

function findMember(
  lowering: Lowering,
  base: Value,
  name: string,
  at: SourceLine,
): Value | undefined {
  switch (base.kind) {
    case 'place':
      if (base.type.kind === 'stack') return stackMember(lowering, base, base.type, name, at);
      if (base.type === lowering.standardMetadata?.type)
        setTimestampOnFirstUse(lowering, base, name, at);
      return namedField(base, name, at);
    case 'list': {
      const names =
        base.type && isRecord(base.type) ? base.type.fields.map((field) => field.name) : base.names;
      return base.items[names?.indexOf(name) ?? -1];
    }
    case 'type': {
      if (base.type.kind !== 'enum') return undefined;
      const value = base.type.members.get(name);
      return value === undefined ? undefined : scalar(base.type, constant(value, base.type.width));
    }
    case 'applied':
      return appliedMember(lowering, base, name);
    default:
      return undefined;
  }
}

/** Reading the clock costs as much as a table lookup, so it is read only where it is used. */
function setTimestampOnFirstUse(
  lowering: Lowering,
  standard: Place,
  name: string,
  at: SourceLine,
): void {
  const isDue = name === 'egress_global_timestamp' && lowering.stage === 'egress';
  if (!isDue && name !== 'ingress_global_timestamp') return;
  const target = locationOf(namedField(standard, name, at));
  lowering.when(equal(load(target), constant(0, target.width)), () =>
    lowering.emit({ kind: 'clock', target }),
  );
}

function appliedMember(
  lowering: Lowering,
  { application }: Applied,
  name: string,
): Value | undefined {
  if (name === 'action_run') return { kind: 'actionRun', application };
  if (name !== 'hit' && name !== 'miss') return undefined;
  const hit = load((application.hit ??= lowering.temporary(1)));
  return scalar(boolType, name === 'hit' ? hit : not(hit));
}

function stackMember(
  lowering: Lowering,
  stack: Place,
  type: StackType,
  name: string,
  at: SourceLine,
): Value | undefined {
  const next = resize(load(positionOf(stack, at)), 32);
  const last = binary('-', next, constant(1, 32));
  const size = constant(type.size, 32);
  if (name === 'size') return scalar(bits(32), size);
  if (name === 'nextIndex') return scalar(bits(32), next);
  if (!['next', 'last', 'lastIndex'].includes(name)) return undefined;
  if (!lowering.inParser) fail(at, `a stack's ${name} exists only in a parser`);
  if (name === 'lastIndex') return scalar(bits(32), last);
  const position = name === 'next' ? next : last;
  lowering.when(not(less(position, size)), () => lowering.reject('StackOutOfBounds', at));
  const element = indexedPlace(stack, type, position, at);
  return name === 'next' ? { ...element, nextOf: stack } : element;
}

type Node<Kind> = Extract<ast.Expression, { kind: Kind }>;

export function evaluateIndex(lowering: Lowering, scope: Scope, node: Node<'index'>): Value {
  const { at } = node;
  const [base, index] = evaluateAll(lowering, scope, [node.base, node.index], (value) =>
    value.kind === 'place' ? pinPlace(lowering, value) : value,
  );
  if (base.kind === 'place' && base.type.kind === 'stack') {
    const position = asNumber(index, 32, at);
    if (position.op !== 'const') return indexedPlace(base, base.type, position, at);
    return elementPlace(base, base.type, asCount(index, 'the index', base.type.size - 1, at));
  }
  const items = itemsOf(base) ?? fail(at, `${describeValue(base)} cannot be indexed`);
  return items[asCount(index, 'the index', items.length - 1, at)] ?? voidValue;
}

export function evaluateSlice(lowering: Lowering, scope: Scope, node: Node<'slice'>): Value {
  const { at } = node;
  const base = evaluate(lowering, scope, node.base);
  const type = base.kind === 'integer' ? bits(limits.width) : typeOf(base);
  const { width } =
    (type && numericType(type)) ?? fail(at, `${describeValue(base)} cannot be sliced`);
  const high = evaluateCount(lowering, scope, node.high, "the slice's high bit", width - 1);
  const low = evaluateCount(lowering, scope, node.low, "the slice's low bit", high);
  const sliced = bits(high - low + 1);
  if (base.kind !== 'place')
    return scalar(sliced, slice(asNumber(base, width, at), low, sliced.width));
  const bit = locationOf(base).bit + width - 1 - high;
  return { ...base, type: sliced, bit, packed: true, header: undefined };
}
