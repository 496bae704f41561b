import type { LoweredProgram } from '@fixp/p4/compiler';
import type { Field, Register } from '../bpf/assembler.js';
import { type Code, framePointer } from './code.js';
import { frame, type InstanceLayout, maxCopies, word } from '../layout.js';

/** What a stage returns. `needsPull` asks for more of the frame in the buffer's linear part. */
export const outcomes = { done: 0, handOver: 1, needsPull: 2 };

/** The deepest that a parser may read. */
export const maxHeadBytes = 1024;
export const ethernetBytes = 14;

/** Thrown for a statement that has no eBPF form. A frame that reaches it is handed over. */
export class Unsupported extends Error {}

/** The words that the back end adds to the compiler's state. */
export const temporaryWords = 66;
export const outputPortOf = ({ stateWords }: LoweredProgram): Field => word(4 * stateWords);
export const temporaryBitOf = ({ stateWords }: LoweredProgram): number => 32 * (stateWords + 1);
/** Where in a state the deparser's output starts. */
export const outputOffsetOf = ({ stateWords }: LoweredProgram): number =>
  64 * Math.ceil((stateWords + 1 + temporaryWords) / 16);
export const maxOutputBytesOf = ({ emittedBytes }: LoweredProgram): number =>
  Math.min(emittedBytes, 2 * maxHeadBytes);
export const stateBytesOf = (program: LoweredProgram): number =>
  outputOffsetOf(program) + 64 * Math.ceil((maxOutputBytesOf(program) + 4) / 64);

/** State 0 is the frame's own, state 1 prepares clones, and the rest are for copies. */
export const firstCopyState = 2;
export const scratchBytesOf = (program: LoweredProgram | undefined): number =>
  frame.bytes + (program ? (firstCopyState + maxCopies) * stateBytesOf(program) : 0);

/** All that generated code is specific to. */
export interface Build {
  readonly program: LoweredProgram;
  readonly layout: InstanceLayout;
  /** Collects why frames may be handed over. */
  readonly gaps: Set<string>;
}

/** Turns a frame's length into that of all its segments, each with its headers. It uses r0. */
export function toWireBytes(code: Code, length: Register): void {
  code.load('r0', framePointer, frame.payloadBytes);
  code.compute(length, '-', 'r0');
  code.load('r0', framePointer, frame.segments);
  code.compute(length, '*', 'r0');
  code.load('r0', framePointer, frame.payloadBytes);
  code.compute(length, '+', 'r0');
}

/** Turns a frame's length into that of its first segment. It uses r0. */
export function toSegmentBytes(code: Code, length: Register): void {
  code.load('r0', framePointer, frame.laterBytes);
  code.compute(length, '-', 'r0');
}
