// Constructors of expressions. They fold constants, and reduce signed and saturating arithmetic to
// the few unsigned operators of the IR.
import { controlWords, type BinaryOperator, type Expr, type Location } from './ir.js';

export const wordsFor = (bits: number): number => Math.ceil(bits / 32);

export function constant(value: bigint | number | boolean, width: number): Expr {
  return { op: 'const', width, value: BigInt.asUintN(width, BigInt(value)) };
}

export const trueExpr = constant(1, 1);
export const falseExpr = constant(0, 1);

export function load(from: Location): Expr {
  return from.width === 0 ? constant(0, 0) : { op: 'load', width: from.width, from };
}

export function controlWord(name: keyof typeof controlWords): Location {
  return { bit: controlWords[name] * 32, width: 32 };
}

export function not(operand: Expr): Expr {
  if (operand.op === 'const') return constant(~operand.value, operand.width);
  return operand.op === 'not' ? operand.operand : { op: 'not', width: operand.width, operand };
}

export const constantFolders: Record<BinaryOperator, (a: bigint, b: bigint) => bigint | boolean> = {
  '+': (a, b) => a + b,
  '-': (a, b) => a - b,
  '*': (a, b) => a * b,
  '/': (a, b) => b && a / b,
  '%': (a, b) => b && a % b,
  '&': (a, b) => a & b,
  '|': (a, b) => a | b,
  '^': (a, b) => a ^ b,
  '<<': (a, b) => a << b,
  '>>': (a, b) => a >> b,
  '==': (a, b) => a === b,
  '<': (a, b) => a < b,
};

export function binary(op: BinaryOperator, left: Expr, right: Expr): Expr {
  const width = op === '==' || op === '<' ? 1 : left.width;
  if (left.op === 'const' && right.op === 'const') {
    return constant(constantFolders[op](left.value, right.value), width);
  }
  if (left.op === 'const' && ['&', '|', '^', '+', '=='].includes(op))
    return binary(op, right, left);
  if (right.op === 'const') {
    const allOnes = right.value === (1n << BigInt(right.width)) - 1n;
    if (right.value === 0n && ['|', '^', '+', '-'].includes(op)) return left;
    if (op === '&' && (allOnes || right.value === 0n)) return allOnes ? left : right;
    if (op === '|' && allOnes) return right;
    if (op === '==' && right.width === 1) return allOnes ? left : not(left);
    if (op === '%' && right.value > 0n && (right.value & (right.value - 1n)) === 0n) {
      return binary('&', left, constant(right.value - 1n, width));
    }
  }
  return { op, width, left, right };
}

export const equal = (left: Expr, right: Expr): Expr => binary('==', left, right);

/** Combines in a balanced tree, so that long lists do not nest deeply. */
function combine(op: '&' | '|', terms: readonly Expr[], empty: Expr): Expr {
  if (terms.length < 2) return terms[0] ?? empty;
  const half = terms.length >> 1;
  const left = combine(op, terms.slice(0, half), empty);
  return binary(op, left, combine(op, terms.slice(half), empty));
}

export const all = (conditions: readonly Expr[]): Expr => combine('&', conditions, trueExpr);
export const any = (conditions: readonly Expr[]): Expr => combine('|', conditions, falseExpr);

export function slice(operand: Expr, low: number, width: number): Expr {
  if (width === operand.width) return operand;
  if (width === 0) return constant(0, 0);
  if (operand.op === 'const') return constant(operand.value >> BigInt(low), width);
  if (operand.op === 'load') {
    const { bit, index } = operand.from;
    return load({ bit: bit + operand.width - low - width, width, index });
  }
  return { op: 'slice', width, operand, low };
}

export function concat(high: Expr, low: Expr): Expr {
  const width = high.width + low.width;
  if (high.width === 0 || low.width === 0) return high.width === 0 ? low : high;
  if (high.op === 'const' && low.op === 'const') {
    return constant((high.value << BigInt(low.width)) | low.value, width);
  }
  return { op: 'concat', width, high, low };
}

export function choose(condition: Expr, then: Expr, otherwise: Expr): Expr {
  if (condition.op === 'const') return condition.value ? then : otherwise;
  return { op: 'choose', width: then.width, condition, then, otherwise };
}

const isNegative = (value: Expr): Expr =>
  value.width ? slice(value, value.width - 1, 1) : falseExpr;
const signBit = (width: number): Expr => constant((1n << BigInt(width)) >> 1n, width);

export function resize(value: Expr, width: number, signed = false): Expr {
  if (width <= value.width) return slice(value, 0, width);
  const zeros = constant(0, width - value.width);
  return concat(signed ? choose(isNegative(value), not(zeros), zeros) : zeros, value);
}

export function less(left: Expr, right: Expr, signed = false): Expr {
  if (!signed) return binary('<', left, right);
  const sign = signBit(left.width);
  return binary('<', binary('^', left, sign), binary('^', right, sign));
}

/** The smaller of `value` and `limit`, as 16 bits. */
export function atMost(value: Expr, limit: number): Expr {
  if (2 ** value.width <= limit + 1) return resize(value, 16);
  return choose(less(value, constant(limit, value.width)), resize(value, 16), constant(limit, 16));
}

export function shift(op: '<<' | '>>', value: Expr, amount: Expr, signed: boolean): Expr {
  const { width } = value;
  const bounded = atMost(amount, width);
  if (bounded.op === 'const') {
    const by = Number(bounded.value);
    return op === '<<'
      ? concat(slice(value, 0, width - by), constant(0, by))
      : slice(resize(value, width + by, signed), by, width);
  }
  const logical = binary(op, value, bounded);
  if (op === '<<' || !signed) return logical;
  return choose(isNegative(value), not(binary(op, not(value), bounded)), logical);
}

export function saturating(op: '+' | '-', left: Expr, right: Expr, signed: boolean): Expr {
  const { width } = left;
  const result = binary(op, left, right);
  if (!signed) {
    return op === '+'
      ? choose(less(result, left), constant(-1, width), result)
      : choose(less(left, right), constant(0, width), result);
  }
  const sameSigns = equal(isNegative(left), isNegative(right));
  const signChanged = not(equal(isNegative(left), isNegative(result)));
  const overflow = all([op === '+' ? sameSigns : not(sameSigns), signChanged]);
  return choose(overflow, choose(isNegative(left), signBit(width), not(signBit(width))), result);
}
