import { controlWords, type Expr, type Location, type StatementOf } from '@fixp/p4/compiler';
import type { ExpressionWriter } from './expression-writer.js';

/** With more words than this the code would be too long for one function. */
const maxWords = 128;

/** Neighbouring inputs that are all summed, or all left out. */
export interface FieldRun {
  guard: Location | undefined;
  values: Expr[];
  bits: number;
}

/** Undefined unless it is an Internet checksum whose fields can be summed where they lie. */
export function runsToSum({ algorithm, inputs }: StatementOf<'hash'>): FieldRun[] | undefined {
  const runs: FieldRun[] = [];
  for (const input of inputs) {
    if (algorithm !== 'csum16' || 'varbit' in input || input.guard?.index) return undefined;
    const { guard, value } = input;
    if (runs.length === 0 || runs[runs.length - 1].guard?.bit !== guard?.bit) {
      runs.push({ guard, values: [], bits: 0 });
    }
    const run = runs[runs.length - 1];
    const joined = joinLoads(run.values.at(-1), value);
    run.values.splice(run.values.length - (joined ? 1 : 0), 1, joined ?? value);
    run.bits += value.width;
  }
  const words = runs
    .flatMap(({ values }) => values)
    .reduce((sum, { width }) => sum + 1 + (width >> 5), 0);
  return runs.length > 0 && words <= maxWords && runs.every(({ bits }) => bits % 8 === 0)
    ? runs
    : undefined;
}

/**
 * A run is summed as if it began at an even byte. Whether it does depends on which runs before it
 * are valid, so those that begin at an odd byte have a sum of their own, which is swapped at the end.
 */
export function writeInternetChecksum(
  writer: ExpressionWriter,
  { payload, target }: StatementOf<'hash'>,
  runs: FieldRun[],
): void {
  writer.add('{let even=0,odd=0,isOdd=false;');
  for (const { guard, values, bits } of runs) {
    // Each value is computed outside the guard, so that a later run can use the same one.
    const words = values.map((value) => (value.op === 'load' ? undefined : writer.words(value)));
    if (guard) writer.add(`if(${writer.condition({ op: 'load', width: 1, from: guard })})`);
    writer.add('{');
    let end = 0;
    const terms = values.flatMap((value, index) => {
      end += value.width;
      const shift = -end & 15;
      return (words[index] ?? writer.words({ ...value })).map((word) =>
        shift === 0 ? folded(word) : folded(writer.temporary(`${folded(word)}<<${shift}`)),
      );
    });
    const sum = writer.temporary(terms.join('+') || '0');
    writer.add(`if(isOdd)odd+=${sum};else even+=${sum};`);
    writer.add(bits % 16 === 0 ? '}' : 'isOdd=!isOdd}');
  }
  if (payload) {
    const range = `S[${controlWords.cursor}],S[${controlWords.end}]`;
    const swapped = writer.temporary(`payload.swappedSumOf(B,${range})`);
    writer.add(`if(isOdd)even+=${swapped};else odd+=${swapped};`);
  }
  const sum = writer.temporary(`even+(${folded('odd')}<<8)`);
  const nearly = writer.temporary(folded(sum));
  writer.store(target, [writer.temporary(`~(${nearly}+(${nearly}>>>16))&65535`)]);
  writer.add('}');
}

function folded(word: string): string {
  return `((${word}>>>16)+(${word}&65535))`;
}

/** One load for two fields that lie side by side, as those of a header do. */
function joinLoads(first: Expr | undefined, second: Expr): Expr | undefined {
  if (first?.op !== 'load' || second.op !== 'load' || first.from.index || second.from.index) {
    return undefined;
  }
  const { bit, width } = first.from;
  const from = { bit, width: width + second.from.width };
  return bit + width === second.from.bit ? { op: 'load', width: from.width, from } : undefined;
}
