import {
  type Expr,
  hasStatement,
  ir,
  type Piece,
  type Statement,
  type TableApplication,
  type TableDefinition,
} from '@fixp/p4/compiler';
import { isExact } from '@fixp/p4/js-engine';
import type { Field, Label, Register } from '../bpf/assembler.js';
import { directResources, element, frame, maxKeyWords, row, tuple, tupleBytes } from '../layout.js';
import { type Code, framePointer, rowPointer } from './code.js';
import { locationsIn, wordsOf } from './bits.js';
import { Unsupported } from './context.js';
import { logCount, sharedCell } from './effects.js';
import { type RowWord, wordAt } from './expression-writer.js';
import { writeColor } from './externs.js';
import { addKeyWord, addToHash, findExact, finishHash, probe, startHash } from './probe.js';
import type { StateWriter } from './state-writer.js';

/** Finds the row, and runs its action. */
export function writeApplication(
  writer: StateWriter,
  application: TableApplication,
  writeBody: (body: readonly Statement[]) => void,
  handOver: Label,
): void {
  const { code } = writer;
  const { layout } = writer.build;
  const { table, hit, actionRun } = application;
  const [miss, found, end] = [code.label(), code.label(), code.label()];
  code.follow('r1', framePointer, frame.instance);
  code.load(rowPointer, 'r1', layout.entries(table));
  // An empty table has no slots, and is common enough to be worth a test before the key.
  code.jumpIf(rowPointer, '==', 0, miss);
  writeKey(writer, application);
  code.compute('r2', '=', rowPointer);
  if (table.keyWords === 0) code.jump(miss);
  else if (isExact(table)) findExact(code, table.keyWords, miss, handOver);
  else findBest(writer, table, miss, handOver);
  writeDirectResources(writer, application, handOver);
  if (hit) writer.assign(hit, ir.trueExpr);
  code.outOfLine(() => {
    code.place(miss);
    code.follow('r1', framePointer, frame.instance);
    code.follow(rowPointer, 'r1', layout.defaultRow(table));
    if (hit) writer.assign(hit, ir.falseExpr);
    code.jump(found);
  });
  code.place(found);
  if (actionRun) {
    code.load('r0', rowPointer, row.action);
    code.compute('r0', '-', 1);
    writer.assignResult(actionRun);
  }
  code.load('r0', rowPointer, row.action);
  application.cases.forEach(({ body }, index) =>
    code.when('r0', '==', index + 1, () => {
      withParameters(writer, application, index, () => writeBody(body));
      code.jump(end);
    }),
  );
  code.place(end);
}

/** An action that only assigns reads its parameters from the row. Any other gets a copy of them. */
function withParameters(
  writer: StateWriter,
  { table, cases }: TableApplication,
  index: number,
  writeBody: () => void,
): void {
  const { parameters, body } = cases[index];
  const first = element(row.key, table.keyWords);
  const piecesOf = (position: number): readonly Piece[] =>
    table.actions[index].action.parameters[position].pieces;
  if (parameters.every(({ alone }) => alone) && !hasStatement(body, usesRowPointer)) {
    const words = parameters.flatMap(({ bit, width }, position) =>
      piecesOf(position).map(({ word, shift }, part): [number, RowWord] => [
        wordAt(bit + width - 1 - 32 * part).offset,
        { field: element(first, word), shift },
      ]),
    );
    return writer.withRowWords(new Map(words), writeBody);
  }
  parameters.forEach((location, position) =>
    writer.assignFrom(location, (part) =>
      loadPiece(writer.code, 'r0', rowPointer, first, piecesOf(position)[part]),
    ),
  );
  writeBody();
}

function usesRowPointer(statement: Statement): boolean {
  if (statement.kind !== 'assign') return !['if', 'block', 'jump'].includes(statement.kind);
  return [statement.target, ...locationsIn(statement.value)].some(({ index }) => index);
}

function loadPiece(code: Code, to: Register, base: Register, first: Field, piece: Piece): void {
  code.load(to, base, element(first, piece.word));
  if (piece.shift > 0) code.compute32(to, '>>', piece.shift);
  if (piece.shift + piece.width < 32) code.compute32(to, '&', 2 ** piece.width - 1);
}

function writeKey(writer: StateWriter, { table, keys }: TableApplication): void {
  if (table.keyWords > maxKeyWords) throw new Unsupported(`a key of over ${maxKeyWords} words`);
  // The compiler fills each word from the bottom, in the order of the fields.
  const words = Array.from({ length: table.keyWords }, (): Expr => ir.constant(0, 0));
  keys.forEach((key, position) =>
    wordsOf(key).forEach((part, index) => {
      const { word } = table.keys[position].pieces[index];
      words[word] = ir.concat(part, words[word]);
    }),
  );
  // Expressions leave r5 alone.
  startHash(writer.code);
  words.forEach((value, index) => addKeyWord(writer.code, index, writer.value(leftDeep(value))));
}

/** The same concatenation, nested so that it needs only two registers. */
function leftDeep(expr: Expr): Expr {
  const partsOf = (part: Expr): Expr[] =>
    part.op === 'concat' ? [part.high, part.low].flatMap(partsOf) : [part];
  return partsOf(expr).reduce(ir.concat);
}

/** One hash lookup for each mask in the list at r2, until none can beat the best row so far. */
function findBest(writer: StateWriter, table: TableDefinition, miss: Label, timedOut: Label): void {
  const { code } = writer;
  const [nextTuple, done] = [code.label(), code.label()];
  const eachWord = (write: (index: number) => void): void => {
    for (let index = 0; index < table.keyWords; index++) write(index);
  };
  const applyMask = (index: number): void => {
    code.load('r4', 'r1', element(tuple.mask, index));
    code.compute32('r0', '&', 'r4');
  };
  const unlessBetter = (base: Register, rank: Field, target: Label): void => {
    code.load('r0', base, rank);
    code.load('r4', framePointer, frame.bestRank);
    code.jumpIf('r0', '<=', 'r4', target);
  };
  code.point('r1', 'r2');
  code.store(framePointer, frame.bestRank, 0);
  const start = code.place();
  unlessBetter('r1', tuple.bestRank, done);
  startHash(code);
  eachWord((index) => {
    code.load('r0', framePointer, element(frame.key, index));
    applyMask(index);
    addToHash(code, index, 'r0');
  });
  finishHash(code);
  code.load('r2', 'r1', tuple.slots);
  const nextRow = probe(code, nextTuple, timedOut);
  eachWord((index) => {
    code.load('r0', framePointer, element(frame.key, index));
    code.load('r4', rowPointer, element(row.key, index));
    code.compute32('r0', '^', 'r4');
    applyMask(index);
    code.jumpIf('r0', '!=', 0, nextRow);
  });
  writeRanges(code, table, nextRow);
  unlessBetter(rowPointer, row.rank, nextRow);
  code.store(framePointer, frame.bestRank, 'r0');
  code.storeAddress(framePointer, frame.bestRow, rowPointer);
  code.jump(nextRow);

  code.place(nextTuple);
  code.addressOf('r1');
  code.compute('r1', '+', tupleBytes(table));
  code.point('r1');
  code.repeat(start, timedOut);
  code.place(done);
  code.jumpIf('r4', '==', 0, miss);
  code.follow(rowPointer, framePointer, frame.bestRow);
}

function writeRanges(code: Code, table: TableDefinition, outside: Label): void {
  const ends = [
    [row.key, '<', '>'],
    [element(row.action, table.rowWords), '>', '<'],
  ] as const;
  for (const { pieces } of table.keys.filter(({ match }) => match === 'RANGE')) {
    for (const [first, beyond, within] of ends) {
      const inside = code.label();
      for (const piece of pieces.toReversed()) {
        loadPiece(code, 'r0', framePointer, frame.key, piece);
        loadPiece(code, 'r4', rowPointer, first, piece);
        code.jumpIf('r0', beyond, 'r4', outside);
        code.jumpIf('r0', within, 'r4', inside);
      }
      code.place(inside);
    }
  }
}

function writeDirectResources(
  writer: StateWriter,
  { table, meterResult }: TableApplication,
  handOver: Label,
): void {
  const { code } = writer;
  const handle = element(row.action, table.rowWords - 1);
  if (table.counter) {
    code.load('r0', rowPointer, handle);
    code.compute('r0', '+', directResources.counter.offset + sharedCell);
    logCount(code, 'r0', handOver);
  }
  if (meterResult) {
    if (meterResult.index) throw new Unsupported("a direct meter's colour in a stack");
    code.follow('r0', rowPointer, handle);
    code.load('r0', 'r0', directResources.meter);
    writeColor(writer, meterResult, handOver);
  }
}
