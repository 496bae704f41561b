import { type Expr, ir, type StatementOf } from '@fixp/p4/compiler';
import type { Field, Label } from '../bpf/assembler.js';
import { element, root } from '../layout.js';
import { memoryPointer } from './code.js';
import { bitsOf } from './bits.js';
import { Unsupported } from './context.js';
import type { StateWriter } from './state-writer.js';

/** A frame in which a field's header is invalid is handed over, since that moves all later bits. */
export function writeHash(writer: StateWriter, hash: StatementOf<'hash'>, handOver: Label): void {
  if (hash.payload) throw new Unsupported('a checksum of the payload');
  const fields = hash.inputs.map((input) => {
    if ('varbit' in input) throw new Unsupported('a hash of a varbit');
    return input.value;
  });
  const guards = new Map(hash.inputs.map(({ guard }) => [guard?.index ?? guard?.bit, guard]));
  for (const guard of guards.values()) if (guard) writer.branch(ir.load(guard), false, handOver);

  const joined = fields.reduce(ir.concat, ir.constant(0, 0));
  const data = ir.concat(joined, ir.constant(0, -joined.width & 7));
  if (hash.algorithm === 'identity') {
    const width = Math.min(64, data.width);
    return writer.assign(hash.target, ir.resize(bitsOf(data, data.width - width, width), 64));
  }
  if (hash.algorithm === 'crc32') {
    writeCrc(writer, data, root.crc32, -1);
    writer.code.compute32('r0', '^', -1);
  } else if (hash.algorithm === 'crc16') {
    writeCrc(writer, data, root.crc16, 0);
  } else {
    writeSum(writer, data, hash.algorithm === 'csum16' ? '+' : '^');
  }
  writer.assignResult(hash.target);
}

/** From the front, `width` bits at a time. */
function chunksOf(data: Expr, width: number): Expr[] {
  return Array.from({ length: Math.ceil(data.width / width) }, (_, index) =>
    bitsOf(data, data.width - (index + 1) * width, width),
  );
}

/** A reflected CRC, a word at a time by four tables. */
function writeCrc(writer: StateWriter, data: Expr, tables: Field, initial: number): void {
  const { code } = writer;
  const restBits = data.width % 32;
  const addEntry = (table: number, byte: number): void => {
    code.compute32('r2', '=', 'r1');
    if (byte > 0) code.compute32('r2', '>>', 8 * byte);
    code.compute32('r2', '&', 255);
    code.compute32('r2', '<<', 2);
    code.compute('r2', '+', memoryPointer);
    code.load('r2', 'r2', element(tables, 256 * table));
    code.compute32('r0', '^', 'r2');
  };
  code.compute32('r0', '=', initial);
  for (const chunk of chunksOf(bitsOf(data, restBits, data.width - restBits), 32)) {
    code.swapBytes(writer.value(chunk, 1), 32);
    code.compute32('r1', '^', 'r0');
    code.compute32('r0', '=', 0);
    for (let byte = 0; byte < 4; byte++) addEntry(3 - byte, byte);
  }
  for (const chunk of chunksOf(bitsOf(data, 0, restBits), 8)) {
    code.compute32(writer.value(chunk, 1), '^', 'r0');
    code.compute32('r0', '>>', 8);
    addEntry(0, 0);
  }
}

/** The Internet checksum, or the exclusive or, of 16-bit words. */
function writeSum(writer: StateWriter, data: Expr, op: '+' | '^'): void {
  const { code } = writer;
  code.compute('r0', '=', 0);
  for (const chunk of chunksOf(ir.concat(data, ir.constant(0, -data.width & 31)), 32)) {
    code.compute('r0', op, writer.value(chunk, 1));
  }
  for (let fold = 0; fold < 4; fold++) {
    code.compute('r1', '=', 'r0');
    code.compute('r1', '>>', 16);
    code.compute('r0', '&', 0xffff);
    code.compute('r0', op, 'r1');
  }
  if (op === '+') code.compute('r0', '^', 0xffff);
}
