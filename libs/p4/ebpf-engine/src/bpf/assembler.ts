// The instructions of RFC 9669, and Linux's own for loops.
import { helpers } from './abi.js';

export type Register = `r${0 | 1 | 2 | 3 | 4 | 5 | 6 | 7 | 8 | 9 | 10}`;
/** A number is a 32-bit immediate, which 64-bit instructions extend by its sign. */
export type Operand = Register | number;
export type Size = 1 | 2 | 4 | 8;
export type Label = symbol;

export interface Field {
  readonly offset: number;
  readonly size: Size;
}

/** A function of a program. The verifier checks each once, whoever calls it. */
export interface Routine<Code extends Assembler = Assembler> {
  readonly name: string;
  /** The first is the socket buffer, and the rest are numbers. */
  readonly parameters: number;
  write(code: Code): void;
}

export interface Instruction {
  readonly opcode: number;
  readonly destination?: number;
  readonly source?: number;
  readonly offset?: number;
  readonly immediate?: number;
  readonly target?: Label;
  readonly callee?: Routine;
}

const operations = {
  '+': 0x00,
  '-': 0x10,
  '*': 0x20,
  '/': 0x30,
  '|': 0x40,
  '&': 0x50,
  '<<': 0x60,
  '>>': 0x70,
  '%': 0x90,
  '^': 0xa0,
  '=': 0xb0,
};
export type Operation = keyof typeof operations;

/** Unsigned unless they start with `s`. `&` holds if the operands share a bit. */
const comparisons = {
  '==': 0x10,
  '>': 0x20,
  '>=': 0x30,
  '&': 0x40,
  '!=': 0x50,
  's>=': 0x70,
  '<': 0xa0,
  '<=': 0xb0,
  's<': 0xc0,
};
export type Comparison = keyof typeof comparisons;

const opposites = {
  '==': '!=',
  '!=': '==',
  '<': '>=',
  '>=': '<',
  '>': '<=',
  '<=': '>',
  's<': 's>=',
  's>=': 's<',
} as const;

const atomics = { add: 0x00, fetchAdd: 0x01, exchange: 0xe1, compareExchange: 0xf1 };
const sizes = { 4: 0x00, 2: 0x08, 1: 0x10, 8: 0x18 };
const [alu32, alu64, jump64, jump32, fromRegister] = [0x04, 0x07, 0x05, 0x06, 0x08];

export const opcodes = { jump: 0x05, longJump: 0x06, call: 0x85, exit: 0x95, wide: 0x18 };

const numberOf = (register: Register): number => Number(register.slice(1));

/** Collects the instructions of one routine. */
export class Assembler {
  private items: (Instruction | Label)[] = [];
  private readonly coldItems: (Instruction | Label)[] = [];

  finish(): (Instruction | Label)[] {
    return [...this.items, ...this.coldItems];
  }

  /** Puts code that is seldom run after the rest. It must start with a label and end with a jump. */
  outOfLine(write: () => void): void {
    const { items } = this;
    this.items = [];
    try {
      write();
      this.coldItems.push(...this.items);
    } finally {
      this.items = items;
    }
  }

  label(): Label {
    return Symbol();
  }

  place(label = this.label()): Label {
    this.items.push(label);
    return label;
  }

  /** Takes back what `write` added, if it throws. */
  attempt(write: () => void): void {
    const lengths = [this.items.length, this.coldItems.length];
    try {
      write();
    } catch (error) {
      [this.items.length, this.coldItems.length] = lengths;
      throw error;
    }
  }

  compute(destination: Register, operation: Operation, source: Operand): void {
    this.withOperand(alu64 | operations[operation], destination, source);
  }

  /** Clears the upper half of the destination. */
  compute32(destination: Register, operation: Operation, source: Operand): void {
    this.withOperand(alu32 | operations[operation], destination, source);
  }

  constant(destination: Register, value: bigint): void {
    if (value < 1n << 32n) return this.compute32(destination, '=', Number(value));
    this.wide(destination, 0, Number(value & 0xffffffffn), Number(value >> 32n));
  }

  /** Converts between host and network order, and clears the bits above. */
  swapBytes(register: Register, bits: 16 | 32): void {
    this.items.push({ opcode: 0xdc, destination: numberOf(register), immediate: bits });
  }

  load(destination: Register, base: Register, { offset, size }: Field): void {
    this.withOperand(0x61 | sizes[size], destination, base, { offset }, 0);
  }

  store(base: Register, { offset, size }: Field, source: Operand): void {
    const opcode = (typeof source === 'number' ? 0x62 : 0x63) | sizes[size];
    this.withOperand(opcode, base, source, { offset }, 0);
  }

  /** `compareExchange` expects the value in r0, and leaves the old one there. */
  atomic(kind: keyof typeof atomics, base: Register, field: Field, source: Register): void {
    const rest = { offset: field.offset, immediate: atomics[kind] };
    this.withOperand(0xc3 | sizes[field.size], base, source, rest, 0);
  }

  /** Points at the first value of an array map. */
  pointToMap(destination: Register, fd: number): void {
    this.wide(destination, 2, fd, 0);
  }

  jump(target: Label): void {
    this.items.push({ opcode: opcodes.jump, target });
  }

  jumpIf(left: Register, comparison: Comparison, right: Operand, target: Label): void {
    this.withOperand(jump64 | comparisons[comparison], left, right, { target });
  }

  jumpIf32(left: Register, comparison: Comparison, right: Operand, target: Label): void {
    this.withOperand(jump32 | comparisons[comparison], left, right, { target });
  }

  when(left: Register, comparison: keyof typeof opposites, right: Operand, then: () => void): void {
    const end = this.label();
    this.jumpIf(left, opposites[comparison], right, end);
    then();
    this.place(end);
  }

  /** Jumps back. The kernel goes to `timedOut` instead once the routine has looped too long. */
  repeat(target: Label, timedOut: Label): void {
    this.items.push({ opcode: 0xe5, target: timedOut });
    this.jump(target);
  }

  /** Repeats `body` until it jumps to the label that it is given. */
  loop(body: (done: Label) => void): void {
    const [start, done] = [this.place(), this.label()];
    body(done);
    this.repeat(start, done);
    this.place(done);
  }

  /** The arguments are in r1 and up. The result is in r0, and r1 to r5 are lost. */
  call(callee: keyof typeof helpers | Routine): void {
    const { call: opcode } = opcodes;
    this.items.push(
      typeof callee === 'string'
        ? { opcode, immediate: helpers[callee] }
        : { opcode, source: 1, callee },
    );
  }

  exit(result: Operand = 'r0'): void {
    if (result !== 'r0') this.compute('r0', '=', result);
    this.items.push({ opcode: opcodes.exit });
  }

  private wide(destination: Register, source: number, low: number, high: number): void {
    this.items.push(
      { opcode: opcodes.wide, destination: numberOf(destination), source, immediate: low },
      { opcode: 0, immediate: high },
    );
  }

  private withOperand(
    opcode: number,
    register: Register,
    operand: Operand,
    rest: Partial<Instruction> = {},
    registerFlag = fromRegister,
  ): void {
    const destination = numberOf(register);
    this.items.push(
      typeof operand === 'number'
        ? { opcode, destination, immediate: operand, ...rest }
        : { opcode: opcode | registerFlag, destination, source: numberOf(operand), ...rest },
    );
  }
}
