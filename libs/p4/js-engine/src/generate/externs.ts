import { controlWords, type Location, type StatementOf, wordsFor } from '@fixp/p4/compiler';
import type { ExpressionWriter } from './expression-writer.js';
import { eachWord, masked } from './words.js';

/** In a traced program, returns the code that names a statement to the tracer. */
export type SiteOf = ((site: object) => string) | undefined;

const framesWord = `S[${controlWords.countedFrames}]`;
const bytesWord = `S[${controlWords.countedBytes}]`;
/** The arguments that tell a counter or a meter what to count. */
export const counted = `${framesWord},${bytesWord}`;

export function writeCount(
  writer: ExpressionWriter,
  count: StatementOf<'count'>,
  siteOf: SiteOf,
): void {
  const index = writer.word(count.index);
  writer.add(`if(${index}>>>0<${count.counter.size}){`);
  if (siteOf) return writer.add(`tracer.count(${siteOf(count)},${index});}`);
  const cells = writer.temporary(`D.counters[${count.counter.index}].cells`);
  const cell = writer.temporary(`${index}<<1`);
  writer.add(`${cells}[${cell}]+=${framesWord};${cells}[${cell}+1]+=${bytesWord};}`);
}

export function writeMeter(
  writer: ExpressionWriter,
  statement: StatementOf<'meter'>,
  siteOf: SiteOf,
): void {
  const index = writer.word(statement.index);
  writer.add(`if(${index}>>>0<${statement.meter.size}){`);
  const color = writeColor(writer, `D.meters[${statement.meter.index}]`, index, siteOf);
  if (siteOf) writer.add(`tracer.meter(${siteOf(statement)},${index},${color});`);
  storeColor(writer, statement.target, color);
  writer.add('}');
}

export function writeColor(
  writer: ExpressionWriter,
  meter: string,
  index: string,
  siteOf: SiteOf,
): string {
  return writer.temporary(`${meter}.mark(${index},${counted},${!siteOf})`);
}

export function storeColor(writer: ExpressionWriter, target: Location, color: string): void {
  writer.store(target, [masked(color, target.width)]);
}

export function writeRegister(
  writer: ExpressionWriter,
  statement: StatementOf<'readRegister' | 'writeRegister'>,
  siteOf: SiteOf,
): void {
  const { register } = statement;
  const count = wordsFor(register.width);
  const index = writer.word(statement.index);
  const value = statement.kind === 'writeRegister' ? writer.words(statement.value) : [];
  writer.add(`if(${index}>>>0<${register.size}){`);
  const cells = writer.temporary(`D.registers[${register.index}].cells`);
  const cell = writer.temporary(`${index}*${count}`);
  if (statement.kind === 'readRegister') {
    writer.store(
      statement.target,
      eachWord(register.width, (word) => `${cells}[${cell}+${word}]`),
    );
    writer.add('}else{');
    writer.store(statement.target, ['0']);
  } else if (siteOf) {
    writer.add(`tracer.saveForUndo(${cells},${cell},${count});`);
  }
  value.forEach((word, position) => writer.add(`${cells}[${cell}+${position}]=${word};`));
  writer.add('}');
}

export function writeRandom(writer: ExpressionWriter, { target }: StatementOf<'random'>): void {
  const words = eachWord(target.width, (_, bits) =>
    writer.temporary(masked('(Math.random()*4294967296|0)', bits)),
  );
  writer.store(target, words);
}

export function writeClock(writer: ExpressionWriter, { target }: StatementOf<'clock'>): void {
  const microseconds = writer.temporary('D.clock()*1000');
  writer.store(target, [`(${microseconds}|0)`, `(${microseconds}/4294967296&65535)`]);
}
