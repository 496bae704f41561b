import type { helpers } from '../bpf/abi.js';
import {
  Assembler,
  type Field,
  type Operand,
  type Register,
  type Routine,
} from '../bpf/assembler.js';
import { long } from '../layout.js';

/** The registers that keep their meaning throughout, since calls preserve them. */
export const [memoryPointer, statePointer, framePointer, rowPointer, stackPointer] = [
  'r6',
  'r7',
  'r8',
  'r9',
  'r10',
] as const;

/** No register is left for the socket buffer. A routine's own stack is below this. */
const savedBuffer = long(-8);

/** An argument: a number, or the address that a pointer into shared memory has. */
export type Argument = Operand | { pointer: Register };

/** The shared memory that a program is made for. */
export interface Placement {
  readonly memory: { readonly fd: number; readonly size: number };
  readonly hashMultipliers: readonly number[];
  /** The address of the first CPU's frame. It also tells the program's instances from others'. */
  readonly scratch: number;
}

/**
 * An assembler that knows the engine's conventions. Shared memory holds addresses, which are
 * offsets into it. Masking one proves to the verifier that the pointer stays inside.
 */
export class Code extends Assembler {
  constructor(readonly placement?: Placement) {
    super();
  }

  /** Starts a routine. */
  enter(): void {
    this.store(stackPointer, savedBuffer, 'r1');
    if (this.placement) this.pointToMap(memoryPointer, this.placement.memory.fd);
  }

  /** Makes a pointer of an address. Atomic instructions on 64 bits need an alignment of 8. */
  point(destination: Register, address: Register = destination, alignment: 4 | 8 = 4): void {
    if (address !== destination) this.compute(destination, '=', address);
    this.compute32(destination, '&', (this.placement?.memory.size ?? 0) - alignment);
    this.compute(destination, '+', memoryPointer);
  }

  /** Loads an address, as a pointer. */
  follow(destination: Register, base: Register, field: Field, alignment: 4 | 8 = 4): void {
    this.load(destination, base, field);
    this.point(destination, destination, alignment);
  }

  addressOf(destination: Register, pointer: Register = destination): void {
    if (pointer !== destination) this.compute(destination, '=', pointer);
    this.compute(destination, '-', memoryPointer);
  }

  /** Stores a pointer's address. It uses r0. */
  storeAddress(base: Register, field: Field, pointer: Register): void {
    this.addressOf('r0', pointer);
    this.store(base, field, 'r0');
  }

  loadFromBuffer(destination: Register, field: Field): void {
    this.load(destination, stackPointer, savedBuffer);
    this.load(destination, destination, field);
  }

  /** It uses r1. */
  storeInBuffer(field: Field, source: Register): void {
    this.load('r1', stackPointer, savedBuffer);
    this.store('r1', field, source);
  }

  /** Calls with the buffer in r1, and the arguments in r2 and up, which are filled in that order. */
  callOnBuffer(callee: keyof typeof helpers | Routine<Code>, ...values: Argument[]): void {
    values.forEach((value, index) => {
      const register = `r${index + 2}` as Register;
      if (typeof value === 'object') this.addressOf(register, value.pointer);
      else if (value !== register) this.compute(register, '=', value);
    });
    this.load('r1', stackPointer, savedBuffer);
    this.call(callee);
  }

  /** Calls what `routine` made. No argument may be in r2. */
  invoke(callee: Routine<Code>, ...extra: Argument[]): void {
    this.callOnBuffer(callee, { pointer: framePointer }, ...extra);
  }

  /** Adds to a field that no other CPU writes. It uses r0. */
  increase(base: Register, field: Field, by: Operand): void {
    this.load('r0', base, field);
    this.compute('r0', '+', by);
    this.store(base, field, 'r0');
  }

  /** Points `bytes` below the top of the stack. */
  pointToStack(destination: Register, bytes: number): void {
    this.compute(destination, '=', stackPointer);
    this.compute(destination, '+', -bytes);
  }
}

/** A routine that takes the buffer, the frame, and `extra` more numbers from r3 on. */
export function routine(name: string, extra: number, body: (code: Code) => void): Routine<Code> {
  const write = (code: Code): void => {
    code.enter();
    code.point(framePointer, 'r2');
    body(code);
  };
  return { name, parameters: 2 + extra, write };
}
