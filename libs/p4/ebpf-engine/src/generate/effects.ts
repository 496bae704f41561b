// A frame may be handed over until its last copy has left egress, and must then have had no effect.
// So counts wait in one log, and changes to meters and registers are recorded in another.
import { skb } from '../bpf/abi.js';
import type { Field, Label, Register } from '../bpf/assembler.js';
import {
  counterCell,
  countLogBytes,
  frame,
  long,
  undoLogBytes,
  undoRecord,
  word,
} from '../layout.js';
import { type Code, framePointer, routine } from './code.js';
import { toWireBytes } from './context.js';

/** Added to the address of a cell that all CPUs share. */
export const sharedCell = 1;

const inUndoLog = ({ offset, size }: Field): Field => ({
  offset: frame.undoLog.offset + offset,
  size,
});

/** Makes room in a log, and leaves r5 as far past the frame pointer as the record is in the log. */
function append(code: Code, end: Field, bytes: number, limit: number, full: Label): void {
  code.load('r4', framePointer, end);
  code.jumpIf('r4', '>=', limit, full);
  code.compute('r5', '=', framePointer);
  code.compute('r5', '+', 'r4');
  code.compute('r4', '+', bytes);
  code.store(framePointer, end, 'r4');
}

/** Removes a log's last record, and leaves r5 as `append` did. */
function takeLast(code: Code, end: Field, bytes: number, empty: Label): void {
  code.load('r4', framePointer, end);
  code.jumpIf('r4', '==', 0, empty);
  code.compute('r4', '-', bytes);
  code.store(framePointer, end, 'r4');
  code.compute('r4', '&', undoLogBytes - 4);
  code.compute('r5', '=', framePointer);
  code.compute('r5', '+', 'r4');
}

/** It uses r4 and r5, as do the next two. */
export function logCount(code: Code, cell: Register, full: Label): void {
  append(code, frame.countLogEnd, 4, countLogBytes, full);
  code.store('r5', frame.countLog, cell);
}

export function logOldWord(code: Code, address: Register, old: Register, full: Label): void {
  append(code, frame.undoLogEnd, undoRecord.bytes, undoLogBytes, full);
  code.store('r5', inUndoLog(undoRecord.address), address);
  code.store('r5', inUndoLog(undoRecord.value), old);
  code.store('r5', inUndoLog(undoRecord.isRefund), 0);
}

export function logRefund(code: Code, address: Register, tokens: Register, full: Label): void {
  logOldWord(code, address, tokens, full);
  code.store('r5', inUndoLog(undoRecord.isRefund), 1);
}

/** Leaves the frame's segments in r1 and their bytes in r2. */
export function measureFrame(code: Code): void {
  code.load('r1', framePointer, frame.segments);
  code.loadFromBuffer('r2', skb.length);
  code.when('r1', '!=', 1, () => toWireBytes(code, 'r2'));
}

/** Adds r1 packets and r2 bytes to each logged cell. */
export function commitCounts(code: Code): void {
  code.loop((done) => {
    const [isShared, next] = [code.label(), code.label()];
    takeLast(code, frame.countLogEnd, 4, done);
    code.load('r3', 'r5', frame.countLog);
    code.jumpIf('r3', '&', sharedCell, isShared);
    code.point('r3');
    code.increase('r3', counterCell.packets, 'r1');
    code.increase('r3', counterCell.octets, 'r2');
    code.jump(next);
    code.place(isShared);
    code.point('r3', 'r3', 8);
    code.atomic('add', 'r3', counterCell.packets, 'r1');
    code.atomic('add', 'r3', counterCell.octets, 'r2');
    code.place(next);
  });
}

export const undo = routine('undo', 0, (code) => {
  code.loop((done) => {
    takeLast(code, frame.undoLogEnd, undoRecord.bytes, done);
    code.load('r1', 'r5', inUndoLog(undoRecord.address));
    code.load('r2', 'r5', inUndoLog(undoRecord.value));
    code.load('r3', 'r5', inUndoLog(undoRecord.isRefund));
    code.when('r3', '==', 0, () => {
      code.point('r4', 'r1');
      code.store('r4', word(0), 'r2');
    });
    code.when('r3', '!=', 0, () => {
      code.point('r4', 'r1', 8);
      code.atomic('add', 'r4', long(0), 'r2');
    });
  });
  code.exit(0);
});
