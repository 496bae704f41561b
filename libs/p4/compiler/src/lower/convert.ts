import { fail, type SourceLine } from '../diagnostics.js';
import { choose, constant, load, resize } from '../ir-build.js';
import type { Expr } from '../ir.js';
import { locationOf, partsOf } from './places.js';
import {
  bits,
  boolType,
  describe,
  integerType,
  isRecord,
  isScalar,
  numericType,
  sameType,
  type Type,
} from './types.js';
import {
  describeValue,
  integer,
  scalar,
  typeOf,
  type List,
  type Scalar,
  type Value,
} from './values.js';

export function asScalar(value: Value, at: SourceLine): Scalar {
  if (value.kind === 'scalar') return value;
  if (value.kind === 'place' && isScalar(value.type)) {
    return scalar(value.type, load(locationOf(value)));
  }
  return fail(at, `expected a value with a width, but found ${describeValue(value)}`);
}

export function asType(value: Value, type: Type, at: SourceLine): Expr {
  return asScalar(convert(value, type, at), at).expr;
}

export const asCondition = (value: Value, at: SourceLine): Expr => asType(value, boolType, at);

export const isWidthless = ({ kind }: Value): boolean => kind === 'integer' || kind === 'choice';

/** Any number, as it is; one without a width gets `width`. */
export function asNumber(value: Value, width: number, at: SourceLine): Expr {
  return isWidthless(value) ? asType(value, bits(width), at) : asScalar(value, at).expr;
}

export function asConstant(value: Value, at: SourceLine): bigint {
  if (value.kind === 'integer') return value.value;
  if (value.kind !== 'scalar' || value.expr.op !== 'const') {
    fail(at, 'this must be known at compile time');
  }
  const signed = numericType(value.type)?.signed;
  return signed ? BigInt.asIntN(value.type.width, value.expr.value) : value.expr.value;
}

export function asCount(value: Value, what: string, limit: number, at: SourceLine): number {
  const count = asConstant(value, at);
  if (count < 0 || count > limit) fail(at, `${what} must be from 0 to ${limit}, not ${count}`);
  return Number(count);
}

/** The parts of a list, a record or a stack. */
export function itemsOf(value: Value): readonly Value[] | undefined {
  if (value.kind === 'list') return value.items;
  return value.kind === 'place' && !isScalar(value.type) ? partsOf(value) : undefined;
}

/** Applies P4's implicit conversions. */
export function convert(value: Value, type: Type, at: SourceLine): Value {
  const from = typeOf(value);
  if (from && sameType(from, type)) return value;
  if (type === integerType) return integer(asConstant(value, at));
  if (type.kind === 'opaque') return value;
  if (value.kind === 'list' && !from) {
    if (!isScalar(type)) return convertList(value, type, at);
    if (value.withDefaults && value.items.length === 0) return defaultValue(type);
  }
  if (value.kind === 'invalid' && (type.kind === 'header' || type.kind === 'header_union')) {
    return value;
  }
  if (value.kind === 'choice' && isScalar(type)) {
    const [then, otherwise] = [asType(value.then, type, at), asType(value.otherwise, type, at)];
    return scalar(type, choose(value.condition, then, otherwise));
  }
  if (type.kind === 'bits') {
    if (value.kind === 'integer') return scalar(type, constant(value.value, type.width));
    if (from?.kind === 'enum' && from.underlying && sameType(from.underlying, type)) {
      return scalar(type, asScalar(value, at).expr);
    }
  }
  return fail(at, `expected ${describe(type)} but found ${describeValue(value)}`);
}

function convertList(list: List, type: Type, at: SourceLine): Value {
  const parts: readonly { name?: string; type: Type }[] = isRecord(type)
    ? type.fields
    : type.kind === 'stack'
      ? Array.from({ length: type.size }, () => ({ type: type.element }))
      : [];
  const { items, names, withDefaults } = list;
  if (withDefaults && items.length === 0) return defaultValue(type);
  if (items.length > parts.length || (items.length < parts.length && !withDefaults)) {
    fail(at, `${describe(type)} has ${parts.length} parts, but this list has ${items.length}`);
  }
  const unknown = names?.find((name) => !parts.some((part) => part.name === name));
  if (unknown) fail(at, `${describe(type)} has no field called ${unknown}`);
  const converted = parts.map((part, position) => {
    const item = items[names ? names.indexOf(part.name) : position];
    if (item) return convert(item, part.type, at);
    return withDefaults ? defaultValue(part.type) : fail(at, `field ${part.name} has no value`);
  });
  return { kind: 'list', type, items: converted };
}

function defaultValue(type: Type): Value {
  if (isScalar(type)) return scalar(type, constant(0, type.width));
  if (type.kind !== 'struct') return { kind: 'invalid' };
  return { kind: 'list', type, items: type.fields.map((field) => defaultValue(field.type)) };
}

export function cast(value: Value, type: Type, at: SourceLine): Value {
  if (!isScalar(type)) return convert(value, type, at);
  const numeric = numericType(type);
  if (type.kind === 'bool' && value.kind === 'integer' && value.value >> 1n !== 0n) {
    fail(at, `only 0 and 1 can be cast to bool, not ${value.value}`);
  }
  if (isWidthless(value) && (numeric || type.kind === 'bool')) {
    return scalar(type, asType(value, numeric ?? bits(1), at));
  }
  const source = asScalar(value, at);
  const from = source.type.kind === 'bool' ? bits(1) : numericType(source.type);
  const to = type.kind === 'bool' ? bits(1) : numeric;
  if (!from || !to) return convert(value, type, at);
  const involvesBool = type.kind === 'bool' || source.type.kind === 'bool';
  if (involvesBool && from.signed !== to.signed) fail(at, 'only bit<1> casts to and from bool');
  if (from.width !== to.width && (involvesBool || from.signed !== to.signed)) {
    fail(at, `cannot cast ${describe(source.type)} to ${describe(type)} in one step`);
  }
  return scalar(type, resize(source.expr, to.width, from.signed));
}
