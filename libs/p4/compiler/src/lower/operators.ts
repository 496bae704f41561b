import { fail, type SourceLine } from '../diagnostics.js';
import * as ir from '../ir-build.js';
import type { BinaryOperator, Expr } from '../ir.js';
import { limits } from '../limits.js';
import {
  asCondition,
  asConstant,
  asNumber,
  asScalar,
  asType,
  convert,
  isWidthless,
  itemsOf,
} from './convert.js';
import { validityOf } from './places.js';
import {
  bits,
  boolType,
  describe,
  isScalar,
  numericType,
  sameType,
  type BitsType,
  type Type,
} from './types.js';
import { constantOf, describeValue, integer, scalar, typeOf, type Value } from './values.js';

export function applyUnary(operator: string, operand: Value, at: SourceLine): Value {
  if (operator === '!') return scalar(boolType, ir.not(asCondition(operand, at)));
  if (operator === '+' && !isWidthless(operand)) numeric(operand, operator, at);
  if (operator === '+') return operand;
  if (operator === '-') return applyBinary('-', integer(0), operand, at);
  if (operand.kind === 'integer') return integer(~operand.value);
  const type = numeric(operand, operator, at);
  return scalar(type, ir.not(asType(operand, type, at)));
}

/** Every operator but && and ||, which may skip their right side. */
export function applyBinary(operator: string, left: Value, right: Value, at: SourceLine): Value {
  switch (operator) {
    case '==':
      return scalar(boolType, equality(left, right, at));
    case '!=':
      return scalar(boolType, ir.not(equality(left, right, at)));
    case '>':
      return applyBinary('<', right, left, at);
    case '>=':
      return applyUnary('!', applyBinary('<', left, right, at), at);
    case '<=':
      return applyUnary('!', applyBinary('<', right, left, at), at);
    case '<<':
    case '>>':
      return shift(operator, left, right, at);
    case '++':
      return concatenate(left, right, at);
    default:
      return arithmetic(operator, left, right, at);
  }
}

function numeric(value: Value, operator: string, at: SourceLine): BitsType {
  const type = typeOf(value);
  if (type?.kind === 'bits' && type.name)
    fail(at, `cannot apply ${operator} to ${type.name}: cast it`);
  return (
    (type && numericType(type)) ?? fail(at, `cannot apply ${operator} to ${describeValue(value)}`)
  );
}

function arithmetic(operator: string, left: Value, right: Value, at: SourceLine): Value {
  const divides = operator === '/' || operator === '%';
  if (divides && constantOf(right) === 0n) fail(at, 'division by zero');
  if (divides && [left, right].some((value) => value.kind === 'integer' && value.value < 0n)) {
    fail(at, `cannot apply ${operator} to a negative number`);
  }
  if (left.kind === 'integer' && right.kind === 'integer' && operator in ir.constantFolders) {
    const result = ir.constantFolders[operator as BinaryOperator](left.value, right.value);
    return typeof result === 'boolean'
      ? scalar(boolType, ir.constant(result, 1))
      : bounded(result, at);
  }
  const type = numeric(isWidthless(left) ? right : left, operator, at);
  if (!isWidthless(right) && !sameType(type, numeric(right, operator, at))) {
    fail(at, `cannot apply ${operator} to ${describe(type)} and ${describeValue(right)}: cast one`);
  }
  const [a, b] = [asType(left, type, at), asType(right, type, at)];
  if (operator === '<') return scalar(boolType, ir.less(a, b, type.signed));
  if (operator === '|+|' || operator === '|-|') {
    return scalar(type, ir.saturating(operator === '|+|' ? '+' : '-', a, b, type.signed));
  }
  if (divides && type.signed) fail(at, `cannot apply ${operator} to signed values`);
  return scalar(type, ir.binary(operator as BinaryOperator, a, b));
}

function bounded(value: bigint, at: SourceLine): Value {
  if (BigInt.asIntN(2 * limits.width, value) === value) return integer(value);
  return fail(at, `this integer needs more than ${2 * limits.width} bits`);
}

function shift(operator: '<<' | '>>', left: Value, right: Value, at: SourceLine): Value {
  if (constantOf(right) !== undefined && asConstant(right, at) < 0n) {
    fail(at, 'cannot shift by a negative amount');
  }
  if (
    !isWidthless(right) &&
    numeric(right, operator, at).signed &&
    constantOf(right) === undefined
  ) {
    fail(at, `cannot shift by ${describeValue(right)}, which is signed`);
  }
  const amount = asNumber(right, limits.width, at);
  if (left.kind === 'integer') {
    if (amount.op !== 'const') fail(at, 'give the shifted number a width, as in 8w1 << n');
    const by = asConstant(scalar(bits(16), ir.atMost(amount, 2 * limits.width)), at);
    return bounded(operator === '<<' ? left.value << by : left.value >> by, at);
  }
  const type = numeric(left, operator, at);
  return scalar(type, ir.shift(operator, asType(left, type, at), amount, type.signed));
}

function concatenate(left: Value, right: Value, at: SourceLine): Value {
  if (left.kind === 'string' && right.kind === 'string') return left;
  const [high, low] = [numeric(left, '++', at), numeric(right, '++', at)];
  const type = bits(high.width + low.width, high.signed);
  if (type.width > limits.width) fail(at, `++ makes a value wider than ${limits.width} bits`);
  return scalar(type, ir.concat(asType(left, high, at), asType(right, low, at)));
}

/** The type that both sides of a comparison or a conditional convert to. */
export function commonType(left: Value, right: Value): Type | undefined {
  const [a, b] = [typeOf(left), typeOf(right)];
  if (a && b && sameType(a, b)) return a;
  const type = a ?? b;
  return type && (numericType(type) ?? type);
}

export function equality(left: Value, right: Value, at: SourceLine): Expr {
  if (left.kind === 'integer' && right.kind === 'integer') {
    return ir.constant(left.value === right.value, 1);
  }
  const type = commonType(left, right);
  const [a, b] = type ? [convert(left, type, at), convert(right, type, at)] : [left, right];
  if (type && isScalar(type)) return ir.equal(asScalar(a, at).expr, asScalar(b, at).expr);
  if (a.kind === 'invalid' || b.kind === 'invalid') return ir.equal(isValid(a), isValid(b));
  const [lefts, rights] = [itemsOf(a), itemsOf(b)];
  if (!lefts || lefts.length !== rights?.length) {
    fail(at, `cannot compare ${describeValue(left)} with ${describeValue(right)}`);
  }
  const same = ir.all(lefts.map((item, position) => equality(item, rights[position] ?? item, at)));
  if (type?.kind !== 'header') return same;
  return ir.all([ir.equal(isValid(a), isValid(b)), ir.any([ir.not(isValid(a)), same])]);
}

/** Of a header or a header union. */
export function isValid(value: Value): Expr {
  if (typeOf(value)?.kind === 'header_union') return ir.any((itemsOf(value) ?? []).map(isValid));
  if (value.kind === 'place') return ir.load(validityOf(value));
  return ir.constant(value.kind !== 'invalid', 1);
}
