// Rewrites expressions of any width as ones that fit a register.
import { type Expr, ir, type Location, type LoweredProgram } from '@fixp/p4/compiler';

/** Some bits of a location, counted from its least significant. */
export function partOf(location: Location, low: number, width: number): Location {
  const bit = location.bit + location.width - low - width;
  const alone = location.alone && bit === location.bit && (bit + width) % 32 === 0;
  return { bit, width, alone, index: location.index };
}

/** A slice, taken as near to the leaves as the operators allow. */
export function bitsOf(expr: Expr, low: number, width: number): Expr {
  if (width === 0) return ir.constant(0, 0);
  if (expr.op === 'slice') return bitsOf(expr.operand, expr.low + low, width);
  if (width === expr.width) return expr;
  const of = (operand: Expr): Expr => bitsOf(operand, low, width);
  switch (expr.op) {
    case 'load':
      return ir.load(partOf(expr.from, low, width));
    case 'not':
      return ir.not(of(expr.operand));
    case '&':
    case '|':
    case '^':
      return ir.binary(expr.op, of(expr.left), of(expr.right));
    case 'choose':
      return ir.choose(expr.condition, of(expr.then), of(expr.otherwise));
    case 'concat': {
      const below = Math.max(0, Math.min(width, expr.low.width - low));
      const high = bitsOf(expr.high, Math.max(0, low - expr.low.width), width - below);
      return ir.concat(high, bitsOf(expr.low, low, below));
    }
    default:
      return ir.slice(expr, low, width);
  }
}

/** The words of a value, least significant first. */
export function wordsOf(expr: Expr): Expr[] {
  return Array.from({ length: ir.wordsFor(expr.width) }, (_, index) =>
    bitsOf(expr, 32 * index, Math.min(32, expr.width - 32 * index)),
  );
}

/** A comparison made of comparisons of words. */
export function compareByWords(op: '==' | '<', left: Expr, right: Expr): Expr {
  const others = wordsOf(right);
  const pairs = wordsOf(left).map((word, index) => [word, others[index]]);
  if (op === '==') return ir.all(pairs.map(([a, b]) => ir.equal(a, b)));
  return pairs.reduce(
    (lower, [a, b]) => ir.any([ir.less(a, b), ir.all([ir.equal(a, b), lower])]),
    ir.falseExpr,
  );
}

/** Every location that an expression reads. */
export function locationsIn(expr: Expr): Location[] {
  switch (expr.op) {
    case 'const':
      return [];
    case 'load':
      return [expr.from, ...(expr.from.index ? locationsIn(expr.from.index.value) : [])];
    case 'not':
    case 'slice':
      return locationsIn(expr.operand);
    case 'concat':
      return [expr.high, expr.low].flatMap(locationsIn);
    case 'choose':
      return [expr.condition, expr.then, expr.otherwise].flatMap(locationsIn);
    default:
      return [expr.left, expr.right].flatMap(locationsIn);
  }
}

/** An indexed location may be anywhere from its first element to the end of its part of the state. */
export function mayOverlap(a: Location, b: Location, { packetEnd }: LoweredProgram): boolean {
  const endOf = ({ bit, width, index }: Location): number =>
    !index ? bit + width : bit < 32 * packetEnd ? 32 * packetEnd : Infinity;
  return a.bit < endOf(b) && b.bit < endOf(a);
}
