import type { Expr, Location } from '@fixp/p4/compiler';
import { getOrCreate } from '@fixp/util';
import {
  eachWord,
  joined,
  literal,
  lowBits,
  masked,
  movedWord,
  sliceWords,
  span,
  type Words,
} from './words.js';

type Binary = Extract<Expr, { left: Expr }>;

/** Code that is cheap enough to mention twice. */
const atomPattern = /^(\d+|\(-\d+\)|t\d+|S\[\d+\])$/;
const wideHelpers: Record<string, string> = {
  '*': 'multiply',
  '/': 'divide',
  '%': 'remainder',
  '<<': 'shiftLeft',
  '>>': 'shiftRight',
};

/** From this many words, a loop beats straight-line code. */
const bulkWords = 48;

/** Writes the code of one statement. `S` is the state; `X`, `Y` and `Z` are scratch words. */
export class ExpressionWriter {
  text = '';
  private readonly known = new Map<Expr, Words>();

  constructor(private readonly newName: () => string) {}

  add(code: string): void {
    this.text += code;
  }

  temporary(code: string): string {
    const name = this.newName();
    this.add(`const ${name}=${code};`);
    return name;
  }

  /** A value of at most 32 bits. */
  word(expr: Expr): string {
    return this.words(expr)[0] ?? '0';
  }

  words(expr: Expr): Words {
    return getOrCreate(this.known, expr, () =>
      this.compute(expr).map((word) => (atomPattern.test(word) ? word : this.temporary(word))),
    );
  }

  /** A one-bit value as a JavaScript condition. */
  condition(expr: Expr): string {
    switch (expr.op) {
      case 'not':
        return `!${this.condition(expr.operand)}`;
      case '&':
      case '|':
        return `(${this.condition(expr.left)}${expr.op}${expr.op}${this.condition(expr.right)})`;
      case '==': {
        const [left, right] = [this.words(expr.left), this.words(expr.right)];
        return `(${left.map((word, index) => `${word}===${right[index]}`).join('&&') || 'true'})`;
      }
      case '<': {
        const [left, right] = [this.words(expr.left), this.words(expr.right)];
        if (expr.left.width < 32) return `(${left[0] ?? 0}<${right[0] ?? 0})`;
        return left.reduce((lower, word, index) => {
          const below = `${word}>>>0<${right[index]}>>>0`;
          return index === 0 ? `(${below})` : `(${word}===${right[index]}?${lower}:${below})`;
        }, '');
      }
      default:
        if (expr.op === 'load' && !expr.from.index) {
          return `((S[${expr.from.bit >> 5}]&${literal(1 << ~expr.from.bit)})!==0)`;
        }
        return `(${this.word(expr)}!==0)`;
    }
  }

  /** The index of a location's first word, plus `offset`. */
  address(location: Location): (offset: number) => string {
    const { index, bit } = location;
    if (!index) return (offset) => `${(bit >> 5) + offset}`;
    const base = this.temporary(`${bit >> 5}+${this.word(index.value)}*${index.stride / 32}`);
    return (offset) => (offset === 0 ? base : `${base}+${offset}`);
  }

  load(location: Location): Words {
    const flag = this.flagAddress(location);
    if (flag) return [`(S[${flag}>>5]>>>~${flag}&1)`];
    const { count, trailing } = span(location);
    const address = this.address(location);
    const covering = Array.from({ length: count }, (_, word) => `S[${address(count - 1 - word)}]`);
    return sliceWords(
      covering,
      location.alone ? location.width : count * 32,
      trailing,
      location.width,
    );
  }

  assign(target: Location, value: Expr): void {
    const isBulk = ({ bit, width }: Location): boolean =>
      bit % 32 === 0 && width % 32 === 0 && width >= bulkWords * 32;
    if (isBulk(target) && value.op === 'const' && value.value === 0n) {
      const to = this.address(target);
      // `fill` would leave the compiled code, which takes longer than the loop.
      this.add(`for(let i=${to(0)},n=${to(target.width / 32)};i<n;i++)S[i]=0;`);
    } else if (isBulk(target) && value.op === 'load' && isBulk(value.from)) {
      const from = this.address(value.from);
      this.add(`S.copyWithin(${this.address(target)(0)},${from(0)},${from(target.width / 32)});`);
    } else {
      this.store(target, this.compute(value));
    }
  }

  store(target: Location, value: Words): void {
    const flag = this.flagAddress(target);
    if (flag) return this.add(`S[${flag}>>5]=S[${flag}>>5]&~(1<<~${flag})|${value[0]}<<~${flag};`);
    const { count, trailing } = span(target);
    const address = this.address(target);
    // The first store must not change what the later ones read.
    const words =
      count > 1 ? value.map((word) => (word.includes('S') ? this.temporary(word) : word)) : value;
    for (let word = 0; word < count; word++) {
      const cell = `S[${address(count - 1 - word)}]`;
      const low = word === 0 ? trailing : 0;
      const kept = ~(lowBits(Math.min(32, trailing + target.width - word * 32) - low) << low);
      const rest = kept === 0 || target.alone ? '0' : `${cell}&${literal(kept)}`;
      this.add(`${cell}=${joined([rest, movedWord(words, target.width, trailing, word)])};`);
    }
  }

  /** The address in bits of a flag whose stride is not whole words. */
  private flagAddress({ bit, index }: Location): string | undefined {
    if (!index || index.stride % 32 === 0) return undefined;
    return this.temporary(`${bit}+${this.word(index.value)}*${index.stride}`);
  }

  private compute(expr: Expr): Words {
    const { width } = expr;
    switch (expr.op) {
      case 'const':
        return eachWord(width, (index) =>
          literal(Number(BigInt.asIntN(32, expr.value >> BigInt(index * 32)))),
        );
      case 'load':
        return this.load(expr.from);
      case 'not': {
        const operand = this.words(expr.operand);
        return eachWord(width, (index, bits) => `(${operand[index]}^${literal(lowBits(bits))})`);
      }
      case 'slice':
        return sliceWords(this.words(expr.operand), expr.operand.width, expr.low, width);
      case 'concat': {
        const [high, low] = [this.words(expr.high), this.words(expr.low)];
        return eachWord(width, (index) =>
          joined([movedWord(high, expr.high.width, expr.low.width, index), low[index] ?? '0']),
        );
      }
      case 'choose': {
        const [then, otherwise] = [this.words(expr.then), this.words(expr.otherwise)];
        const test =
          width > 32
            ? this.temporary(this.condition(expr.condition))
            : this.condition(expr.condition);
        return eachWord(width, (index) => `(${test}?${then[index]}:${otherwise[index]})`);
      }
      case '==':
      case '<':
        return [`(${this.condition(expr)}?1:0)`];
      case '&':
      case '|':
      case '^': {
        const [left, right] = [this.words(expr.left), this.words(expr.right)];
        return eachWord(width, (index) => `(${left[index]}${expr.op}${right[index]})`);
      }
      default: {
        const result = width > 32 ? this.wide(expr) : [this.narrow(expr)];
        return eachWord(width, (index, bits) => masked(result[index] ?? '0', bits));
      }
    }
  }

  private narrow({ op, left, right }: Binary): string {
    const [a, b] = [this.word(left), this.word(right)];
    if (op === '*') return `Math.imul(${a},${b})`;
    if (op === '/' || op === '%') return `((${a}>>>0)${op}(${b}>>>0)|0)`;
    if (op === '<<' || op === '>>') return `(${b}>31?0:${a}${op === '<<' ? op : '>>>'}${b}|0)`;
    return `(${a}${op}${b}|0)`;
  }

  private wide({ op, left, right }: Binary): Words {
    const [a, b] = [this.words(left), this.words(right)];
    const helper = wideHelpers[op];
    if (helper) {
      a.forEach((word, index) => this.add(`X[${index}]=${word};`));
      b.forEach((word, index) => this.add(`Y[${index}]=${word};`));
      this.add(`wide.${helper}(${a.length});`);
      return a.map((_, index) => this.temporary(`Z[${index}]`));
    }
    let carry = '0';
    return a.map((word, index) => {
      const sum = this.temporary(`(${word}>>>0)${op}(${b[index]}>>>0)${op}${carry}`);
      carry = op === '+' ? `(${sum}>4294967295?1:0)` : `(${sum}<0?1:0)`;
      return `(${sum}|0)`;
    });
  }
}
