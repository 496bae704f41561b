import { type Expr, ir, type Location } from '@fixp/p4/compiler';
import type { Field, Label, Operand, Register } from '../bpf/assembler.js';
import { maxOffset } from '../bpf/linker.js';
import { word } from '../layout.js';
import { type Code, rowPointer, statePointer } from './code.js';
import { bitsOf, compareByWords } from './bits.js';
import { Unsupported } from './context.js';

type Binary = Extract<Expr, { left: Expr }>;

/** The bits of a row's field that stand for a word of the state. */
export interface RowWord {
  readonly field: Field;
  readonly shift: number;
}

export const wordAt = (bit: number): Field => word(4 * (bit >> 5));

/** Expressions use r0 to r4 as a stack: one at `depth` leaves the registers below it alone. */
export function registerAt(depth: number): Register {
  if (depth > 4) throw new Unsupported('an expression that nests too deeply');
  return `r${depth}` as Register;
}

/** Whether it is one, or logic on one. Its value then takes branches, so one chain serves it all. */
function isComparison(expr: Expr): boolean {
  if (expr.op === '&' || expr.op === '|') return [expr.left, expr.right].some(isComparison);
  return expr.op === 'not' ? isComparison(expr.operand) : expr.op === '==' || expr.op === '<';
}

function withoutLeadingZeros(expr: Expr): Expr {
  return expr.op === 'concat' && expr.high.op === 'const' && expr.high.value === 0n
    ? expr.low
    : expr;
}

/** Selects the instructions for values and conditions. */
export class ExpressionWriter {
  /** The index whose element the row pointer holds at present. */
  private pinned: Location['index'];

  /** The words of the state that are read from the row pointer's row instead, by their offset. */
  private inRow = new Map<number, RowWord>();

  constructor(readonly code: Code) {}

  /** Nothing that `write` writes may change the row pointer, or those words. */
  withRowWords(words: Map<number, RowWord>, write: () => void): void {
    this.inRow = words;
    try {
      write();
    } finally {
      this.inRow = new Map();
    }
  }

  /** Leaves a value in the register at `depth`, with zeros above its width. */
  value(expr: Expr, depth = 0): Register {
    if (expr.width > 64) throw new Unsupported('arithmetic on more than 64 bits');
    const { code } = this;
    const result = registerAt(depth);
    if (isComparison(expr)) {
      this.choose(expr, ir.trueExpr, ir.falseExpr, depth);
      return result;
    }
    switch (expr.op) {
      case 'const':
        code.constant(result, expr.value);
        break;
      case 'load':
        this.load(expr.from, depth);
        break;
      case 'not':
        this.value(expr.operand, depth);
        code.compute(result, '^', -1);
        this.keepLowBits(result, expr.width);
        break;
      case 'slice': {
        const part = bitsOf(expr.operand, expr.low, expr.width);
        if (part.op !== 'slice') return this.value(part, depth);
        this.value(part.operand, depth);
        if (part.low > 0) code.compute(result, '>>', part.low);
        this.keepLowBits(result, part.width);
        break;
      }
      case 'concat':
        if (withoutLeadingZeros(expr) !== expr) return this.value(expr.low, depth);
        this.value(expr.high, depth);
        code.compute(result, '<<', expr.low.width);
        if (expr.low.op === 'const' && expr.low.value === 0n) break;
        code.compute(result, '|', this.operand(expr.low, depth + 1));
        break;
      case 'choose':
        this.choose(expr.condition, expr.then, expr.otherwise, depth);
        break;
      default:
        this.arithmetic(expr, depth);
    }
    return result;
  }

  /** A small constant needs no register. */
  operand(expr: Expr, depth = 0): Operand {
    return expr.op === 'const' && expr.value < 1n << 31n
      ? Number(expr.value)
      : this.value(expr, depth);
  }

  /** Jumps if a one-bit value is `wanted`, and otherwise goes on. */
  branch(expr: Expr, wanted: boolean, target: Label, depth = 0): void {
    const { code } = this;
    if (expr.op === 'const') {
      if ((expr.value === 1n) === wanted) code.jump(target);
    } else if (expr.op === 'not') {
      this.branch(expr.operand, !wanted, target, depth);
    } else if (expr.op === '&' || expr.op === '|') {
      const decisive = expr.op === '|';
      const end = code.label();
      this.branch(expr.left, decisive, decisive === wanted ? target : end, depth);
      this.branch(expr.right, wanted, target, depth);
      code.place(end);
    } else if (expr.op === 'load' && !expr.from.index && !this.rowWordOf(expr.from)) {
      const flag = registerAt(depth);
      code.load(flag, statePointer, wordAt(expr.from.bit));
      if (!expr.from.alone) code.compute32(flag, '&', 1 << ~expr.from.bit);
      code.jumpIf(flag, wanted ? '!=' : '==', 0, target);
    } else if (expr.op === '<' && expr.right.op === 'const' && expr.right.value === 0n) {
      this.branch(ir.falseExpr, wanted, target, depth);
    } else if (expr.op === '<' && expr.left.op === 'const' && expr.left.width < 32) {
      const right = this.value(expr.right, depth);
      code.jumpIf32(right, wanted ? '>' : '<=', Number(expr.left.value), target);
    } else if (expr.op === '==' || expr.op === '<') {
      if (expr.left.width > 32) {
        return this.branch(compareByWords(expr.op, expr.left, expr.right), wanted, target, depth);
      }
      const comparison = wanted ? expr.op : expr.op === '==' ? '!=' : '>=';
      const left = this.value(expr.left, depth);
      code.jumpIf32(left, comparison, this.operand(expr.right, depth + 1), target);
    } else {
      code.jumpIf(this.value(expr, depth), wanted ? '!=' : '==', 0, target);
    }
  }

  /** The register to which a location's constant address is relative. */
  base({ index }: Location, depth: number): Register {
    if (!index) return statePointer;
    if (index === this.pinned) return rowPointer;
    const base = this.value(index.value, depth);
    this.code.compute(base, '*', index.stride / 8);
    return this.inState(base);
  }

  /** Works a location's index out once, for all that `write` does with its parts. */
  withElement(location: Location, write: () => void): void {
    if (!location.index || this.pinned) return write();
    this.code.compute(rowPointer, '=', this.base(location, 0));
    this.pinned = location.index;
    try {
      write();
    } finally {
      this.pinned = undefined;
    }
  }

  /** For a flag of a stack's element: its word's address at `depth`, and its shift above that. */
  findFlag({ bit, index }: Location, depth: number): [Register, Register] | undefined {
    if (!index || index.stride % 32 === 0) return undefined;
    const { code } = this;
    const [address, shift] = [this.value(index.value, depth), registerAt(depth + 1)];
    if (index.stride !== 1) code.compute(address, '*', index.stride);
    code.compute(address, '+', bit);
    code.compute(shift, '=', address);
    code.compute(shift, '^', -1);
    code.compute(shift, '&', 31);
    code.compute(address, '>>', 5);
    code.compute(address, '<<', 2);
    return [this.inState(address), shift];
  }

  keepLowBits(register: Register, width: number): void {
    if (width <= 32) return this.code.compute32(register, '&', 2 ** width - 1);
    if (width === 64) return;
    this.code.compute(register, '<<', 64 - width);
    this.code.compute(register, '>>', 64 - width);
  }

  /** The mask shows the verifier that an index cannot lead far. */
  private inState(offset: Register): Register {
    this.code.compute32(offset, '&', maxOffset - 3);
    this.code.compute(offset, '+', statePointer);
    return offset;
  }

  private load(location: Location, depth: number): void {
    const { code } = this;
    const { bit, width } = location;
    const result = registerAt(depth);
    const flag = this.findFlag(location, depth);
    const trailing = 32 - (bit & 31) - width;
    const rowWord = this.rowWordOf(location);
    if (flag) {
      code.load(result, flag[0], word(0));
      code.compute32(result, '>>', flag[1]);
      code.compute32(result, '&', 1);
    } else if (trailing < 0) {
      const whole = ir.load(location);
      const below = ((bit + width - 1) & 31) + 1;
      this.value(ir.concat(bitsOf(whole, below, width - below), bitsOf(whole, 0, below)), depth);
    } else if (rowWord) {
      const shift = rowWord.shift + trailing;
      code.load(result, rowPointer, rowWord.field);
      if (shift > 0) code.compute32(result, '>>', shift);
      if (shift + width < 32) this.keepLowBits(result, width);
    } else if ((width === 8 || width === 16) && bit % width === 0 && !location.alone) {
      // Words are little-endian, so a field's bytes are as far in as it has bits after it.
      const field = {
        offset: wordAt(bit).offset + trailing / 8,
        size: width === 8 ? 1 : 2,
      } as const;
      code.load(result, this.base(location, depth), field);
    } else {
      code.load(result, this.base(location, depth), wordAt(bit));
      if (trailing > 0) code.compute32(result, '>>', trailing);
      if (bit % 32 !== 0 && !location.alone) this.keepLowBits(result, width);
    }
  }

  private rowWordOf({ bit, index }: Location): RowWord | undefined {
    return index ? undefined : this.inRow.get(wordAt(bit).offset);
  }

  private choose(condition: Expr, then: Expr, otherwise: Expr, depth: number): void {
    const { code } = this;
    const [other, end] = [code.label(), code.label()];
    if (condition.op === '<' && condition.left === withoutLeadingZeros(then) && then.width < 32) {
      // The usual case of an index that is kept in range then takes one test.
      const value = this.value(then, depth);
      code.jumpIf32(value, '<', this.operand(condition.right, depth + 1), end);
      this.value(otherwise, depth);
      return void code.place(end);
    }
    this.branch(condition, false, other, depth);
    this.value(then, depth);
    code.jump(end);
    code.place(other);
    this.value(otherwise, depth);
    code.place(end);
  }

  private arithmetic({ op, left, right, width }: Binary, depth: number): void {
    if (op === '==' || op === '<') return;
    const { code } = this;
    const result = this.value(left, depth);
    const isShift = op === '<<' || op === '>>';
    const mayBeZero = (op === '/' || op === '%') && !(right.op === 'const' && right.value > 0n);
    const isOneStep = width === 32 && !isShift && !mayBeZero;
    if (isOneStep) {
      code.compute32(
        result,
        op,
        right.op === 'const' ? Number(right.value) : this.value(right, depth + 1),
      );
    } else if (isShift || mayBeZero) {
      // P4 gives 0 where eBPF would wrap the shift round, or leave the dividend as the remainder.
      const other = this.value(right, depth + 1);
      code.when(other, isShift ? '>' : '==', isShift ? 63 : 0, () => code.compute(result, '=', 0));
      code.compute(result, op, other);
    } else {
      code.compute(result, op, this.operand(right, depth + 1));
    }
    if (['+', '-', '*', '<<'].includes(op) && !isOneStep) this.keepLowBits(result, width);
  }
}
