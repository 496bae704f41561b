import {
  type ExternDefinition,
  type Expr,
  ir,
  type Location,
  type StatementOf,
} from '@fixp/p4/compiler';
import type { Label } from '../bpf/assembler.js';
import { cellsPerPage, counterCell, frame, laneBytes, root, sparePages, word } from '../layout.js';
import { framePointer, memoryPointer, routine, rowPointer } from './code.js';
import { wordsOf } from './bits.js';
import { logCount, logOldWord } from './effects.js';
import { markFrame, noColor, readClock } from './meter.js';
import type { StateWriter } from './state-writer.js';

/** Gives the word whose address is in r3 a page of counter cells. Returns the page, or 0. */
const takePage = routine('take_page', 1, (code) => {
  code.point('r3');
  code.compute('r2', '=', 1);
  code.atomic('fetchAdd', memoryPointer, root.pagesTaken, 'r2');
  code.compute('r2', '&', sparePages - 1);
  code.compute('r2', '<<', 2);
  code.point('r2');
  code.compute('r4', '=', 0);
  code.atomic('exchange', 'r2', root.sparePages, 'r4');
  code.compute('r0', '=', 0);
  code.atomic('compareExchange', 'r3', word(0), 'r4');
  code.when('r0', '==', 0, () => code.exit('r4'));
  code.exit();
});

/** Leaves the index in the row pointer's register, and the address of the extern's field in r3. */
function findExtern(
  writer: StateWriter,
  extern: ExternDefinition,
  index: Expr,
  outside: Label,
): void {
  const { code } = writer;
  code.compute(rowPointer, '=', writer.value(index));
  code.jumpIf(rowPointer, '>=', extern.size, outside);
  code.load('r3', framePointer, frame.instance);
  code.compute('r3', '+', writer.build.layout.extern(extern).offset);
}

export function writeCount(
  writer: StateWriter,
  count: StatementOf<'count'>,
  handOver: Label,
): void {
  const { code } = writer;
  const end = code.label();
  findExtern(writer, count.counter, count.index, end);
  code.compute('r0', '>>', Math.log2(cellsPerPage));
  code.compute('r0', '<<', 2);
  code.compute('r3', '+', 'r0');
  code.point('r0', 'r3');
  code.load('r0', 'r0', word(0));
  code.when('r0', '==', 0, () => {
    code.invoke(takePage, 'r3');
    code.jumpIf('r0', '==', 0, handOver);
  });
  code.compute(rowPointer, '&', cellsPerPage - 1);
  code.compute(rowPointer, '<<', Math.log2(counterCell.bytes));
  code.compute('r0', '+', rowPointer);
  code.load('r1', framePointer, frame.cpu);
  code.compute('r1', '<<', Math.log2(laneBytes));
  code.compute('r0', '+', 'r1');
  logCount(code, 'r0', handOver);
  code.place(end);
}

export function writeMeter(
  writer: StateWriter,
  meter: StatementOf<'meter'>,
  handOver: Label,
): void {
  const { code } = writer;
  const end = code.label();
  findExtern(writer, meter.meter, meter.index, end);
  code.point('r0', 'r3');
  code.load('r0', 'r0', word(0));
  code.when('r0', '!=', 0, () => {
    code.compute(rowPointer, '<<', 2);
    code.compute('r0', '+', rowPointer);
    code.point('r0');
    code.load('r0', 'r0', word(0));
  });
  writeColor(writer, meter.target, handOver);
  code.place(end);
}

/** Runs the meter cell whose address is in r0. Without one, the colour is 0, which is green. */
export function writeColor(writer: StateWriter, target: Location, handOver: Label): void {
  const { code } = writer;
  code.when('r0', '!=', 0, () => {
    code.invoke(markFrame, 'r0');
    code.jumpIf('r0', '==', noColor, handOver);
  });
  writer.assignResult(target);
}

export function writeRegister(
  writer: StateWriter,
  statement: StatementOf<'readRegister' | 'writeRegister'>,
  handOver: Label,
): void {
  const { code } = writer;
  const { register } = statement;
  const [outside, end] = [code.label(), code.label()];
  findExtern(writer, register, statement.index, outside);
  code.compute(rowPointer, '*', 4 * ir.wordsFor(register.width));
  code.point('r0', 'r3');
  code.load('r0', 'r0', word(0));
  code.compute(rowPointer, '+', 'r0');
  code.point(rowPointer);
  if (statement.kind === 'readRegister') {
    writer.assignFrom(statement.target, (index) => code.load('r0', rowPointer, word(4 * index)));
    code.jump(end);
    code.place(outside);
    writer.assign(statement.target, ir.constant(0, register.width));
  } else {
    wordsOf(statement.value).forEach((part, index) => {
      code.load('r0', rowPointer, word(4 * index));
      code.addressOf('r1', rowPointer);
      code.compute('r1', '+', 4 * index);
      logOldWord(code, 'r1', 'r0', handOver);
      code.store(rowPointer, word(4 * index), writer.value(part));
    });
    code.place(outside);
  }
  code.place(end);
}

export function writeRandom(writer: StateWriter, { target }: StatementOf<'random'>): void {
  writer.assignFrom(target, (_, width) => {
    writer.code.call('random');
    writer.keepLowBits('r0', width);
  });
}

export function writeClock(writer: StateWriter, { target }: StatementOf<'clock'>): void {
  const { code } = writer;
  readClock(code);
  code.compute('r0', '/', 1000);
  writer.assignFrom(target, (index, width) => {
    if (index === 0) return;
    code.compute('r0', '>>', 32);
    writer.keepLowBits('r0', width);
  });
}
