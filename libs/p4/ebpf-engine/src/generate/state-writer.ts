import { type Expr, ir, type Location } from '@fixp/p4/compiler';
import { long, word } from '../layout.js';
import { type Code, statePointer } from './code.js';
import { bitsOf, locationsIn, mayOverlap, partOf } from './bits.js';
import { type Build, temporaryBitOf, temporaryWords, Unsupported } from './context.js';
import { ExpressionWriter, registerAt, wordAt } from './expression-writer.js';

/** Selects the instructions that change the state. */
export class StateWriter extends ExpressionWriter {
  constructor(
    code: Code,
    readonly build: Build,
  ) {
    super(code);
  }

  assign(target: Location, value: Expr): void {
    if ((target.bit & 31) + target.width <= 32) return this.assignInWord(target, value);
    if (value.op === 'const' && value.value === 0n && this.clearWords(target)) return;
    const sources = locationsIn(value);
    if (sources.some((source) => mayOverlap(source, target, this.build.program))) {
      const copy = this.temporary(target.width);
      this.assignByWords(copy, value, sources);
      return this.assignByWords(target, ir.load(copy), []);
    }
    this.assignByWords(target, value, sources);
  }

  /** Stores a value whose words `produce` leaves in r0, least significant first. */
  assignFrom(target: Location, produce: (index: number, width: number) => void): void {
    const place = target.alone && !target.index ? target : this.temporary(target.width);
    for (let low = 0; low < target.width; low += 32) {
      produce(low / 32, Math.min(32, target.width - low));
      this.code.store(statePointer, wordAt(place.bit + place.width - 1 - low), 'r0');
    }
    if (place !== target) this.assignByWords(target, ir.load(place), []);
  }

  /** Stores r0, which must fit 32 bits, cut to the target's width. */
  assignResult(target: Location): void {
    this.assignFrom(target, (index, width) => {
      if (index > 0) this.code.compute('r0', '=', 0);
      else this.keepLowBits('r0', width);
    });
  }

  private assignByWords(target: Location, value: Expr, sources: readonly Location[]): void {
    const indexed = [target, ...sources].find(({ index }) => index && index.stride % 32 === 0);
    this.withElement(indexed ?? target, () => {
      for (let low = 0, width: number; low < target.width; low += width) {
        width = Math.min(target.width - low, ((target.bit + target.width - low - 1) & 31) + 1);
        this.assignInWord(partOf(target, low, width), bitsOf(value, low, width));
      }
    });
  }

  private assignInWord(target: Location, value: Expr): void {
    const { code } = this;
    const { bit, width } = target;
    const flag = this.findFlag(target, 0);
    if (flag) {
      const [address, shift] = flag;
      const change = this.value(value, 2);
      code.load('r3', address, word(0));
      code.compute32('r4', '=', 'r3');
      code.compute32('r4', '>>', shift);
      code.compute32(change, '^', 'r4');
      code.compute32(change, '&', 1);
      code.compute32(change, '<<', shift);
      code.compute32('r3', '^', change);
      return code.store(address, word(0), 'r3');
    }
    const bits = value.op === 'const' ? Number(value.value) : this.value(value);
    const base = this.base(target, 1);
    if (target.alone || width === 32) return code.store(base, wordAt(bit), bits);
    const trailing = 32 - (bit & 31) - width;
    const merged = registerAt(2);
    code.load(merged, base, wordAt(bit));
    if (bits !== 2 ** width - 1) code.compute32(merged, '&', ~((2 ** width - 1) << trailing));
    if (typeof bits !== 'number' && trailing > 0) code.compute32(bits, '<<', trailing);
    if (bits !== 0) code.compute32(merged, '|', typeof bits === 'number' ? bits << trailing : bits);
    code.store(base, wordAt(bit), merged);
  }

  /** Clears two words at a time, if the target has its words to itself. */
  private clearWords({ bit, width, alone, index }: Location): boolean {
    if (index || !(alone || (bit % 32 === 0 && width % 32 === 0))) return false;
    const end = (bit + width) / 8;
    for (let at = wordAt(bit).offset; at < end; at += 8) {
      this.code.store(statePointer, end - at > 4 ? long(at) : word(at), 0);
    }
    return true;
  }

  private temporary(width: number): Location {
    if (width > 32 * temporaryWords) throw new Unsupported('a copy between overlapping stacks');
    const end = temporaryBitOf(this.build.program) + 32 * ir.wordsFor(width);
    return { bit: end - width, width, alone: true };
  }
}
