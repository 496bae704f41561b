import { flagsTestedInARow, type Statement, type StatementOf } from '@fixp/p4/compiler';
import { getOrCreate } from '@fixp/util';
import type { Label } from '../bpf/assembler.js';
import { frame } from '../layout.js';
import { type Code, framePointer, statePointer } from './code.js';
import { type Build, outcomes, Unsupported } from './context.js';
import { wordAt } from './expression-writer.js';
import * as externs from './externs.js';
import { writeRead, writeWrite } from './frame-io.js';
import { writeHash } from './hashes.js';
import { StateWriter } from './state-writer.js';
import { writeApplication } from './table-lookup.js';

/** How many tests of validity bits one test of their word may skip. */
const flagGroup = 8;

/** Writes the statements of one routine. */
export class StatementWriter {
  readonly state: StateWriter;
  readonly handOver: Label;
  readonly needsPull: Label;
  private readonly labels = new Map<number, Label>();
  private readonly placedStates = new Set<number>();

  constructor(
    private readonly code: Code,
    private readonly build: Build,
  ) {
    this.state = new StateWriter(code, build);
    [this.handOver, this.needsPull] = [code.label(), code.label()];
  }

  sequence(statements: readonly Statement[]): void {
    for (let start = 0, count: number; start < statements.length; start += count) {
      const flags = flagsTestedInARow(statements.slice(start, start + 32));
      count = Math.max(1, flags.length);
      const run = statements.slice(start, start + count);
      if (count > 2) this.flagTests(run as StatementOf<'if'>[], flags);
      else run.forEach((statement) => this.statement(statement));
    }
  }

  /** Ends the routine, with each of its outcomes. */
  finish(): void {
    this.code.exit(outcomes.done);
    this.code.place(this.handOver);
    this.code.exit(outcomes.handOver);
    this.code.place(this.needsPull);
    this.code.exit(outcomes.needsPull);
  }

  /** A frame has few of a program's headers, so tests of their validity bits go by groups. */
  private flagTests(tests: readonly StatementOf<'if'>[], flags: readonly number[]): void {
    const { code } = this;
    const end = code.label();
    const unlessAny = (from: number, to: number, target: Label): void => {
      const mask = flags.slice(from, to).reduce((bits, flag) => bits | (1 << ~flag), 0);
      code.load('r0', statePointer, wordAt(flags[0]));
      code.compute32('r0', '&', mask);
      code.jumpIf('r0', '==', 0, target);
    };
    if (flags.length > flagGroup) unlessAny(0, flags.length, end);
    for (let first = 0; first < flags.length; first += flagGroup) {
      const nextGroup = code.label();
      unlessAny(first, first + flagGroup, nextGroup);
      tests.slice(first, first + flagGroup).forEach(({ then }, offset) => {
        const [index, next] = [first + offset, code.label()];
        unlessAny(index, index + 1, next);
        this.sequence(then);
        if (index + 1 < flags.length) unlessAny(index + 1, flags.length, end);
        code.place(next);
      });
      code.place(nextGroup);
    }
    code.place(end);
  }

  private statement(statement: Statement): void {
    try {
      this.code.attempt(() => this.write(statement));
    } catch (error) {
      if (!(error instanceof Unsupported)) throw error;
      this.build.gaps.add(error.message);
      this.code.jump(this.handOver);
    }
  }

  private write(statement: Statement): void {
    const { code, state, handOver } = this;
    switch (statement.kind) {
      case 'assign':
        return state.assign(statement.target, statement.value);
      case 'if':
        return this.branch(statement);
      case 'block':
        // The same statements may be written twice, so each time has labels of its own.
        this.labels.set(statement.label, code.label());
        this.sequence(statement.body);
        return void code.place(this.labelOf(statement.label));
      case 'jump':
        return this.jump(statement.label);
      case 'machine':
        return this.machine(statement);
      case 'apply':
        return writeApplication(state, statement, (body) => this.sequence(body), handOver);
      case 'read':
        return writeRead(state, statement.location, this.needsPull);
      case 'write':
        return writeWrite(state, statement.location, handOver);
      case 'readVarbit':
      case 'writeVarbit':
        throw new Unsupported('a varbit');
      case 'count':
        return externs.writeCount(state, statement, handOver);
      case 'meter':
        return externs.writeMeter(state, statement, handOver);
      case 'readRegister':
      case 'writeRegister':
        return externs.writeRegister(state, statement, handOver);
      case 'hash':
        return writeHash(state, statement, handOver);
      case 'random':
        return externs.writeRandom(state, statement);
      case 'clock':
        return externs.writeClock(state, statement);
    }
  }

  private branch({ condition, then, otherwise }: StatementOf<'if'>): void {
    const { code } = this;
    const [only] = then;
    if (then.length === 1 && only.kind === 'jump' && !this.placedStates.has(only.label)) {
      this.state.branch(condition, true, this.labelOf(only.label));
      return this.sequence(otherwise);
    }
    const [other, end] = [code.label(), code.label()];
    if (
      then.length === 2 &&
      only.kind === 'assign' &&
      then[1].kind === 'jump' &&
      !this.placedStates.has(then[1].label)
    ) {
      // This is how a parser rejects a frame.
      this.state.branch(condition, true, other);
      code.outOfLine(() => {
        code.place(other);
        this.sequence(then);
      });
      return this.sequence(otherwise);
    }
    this.state.branch(condition, false, other);
    this.sequence(then);
    code.jump(end);
    code.place(other);
    this.sequence(otherwise);
    code.place(end);
  }

  /** A parser that goes back too often is handed over, and may time out there. */
  private jump(label: number): void {
    const { code } = this;
    if (!this.placedStates.has(label)) return code.jump(this.labelOf(label));
    code.increase(framePointer, frame.transitionsLeft, -1);
    code.jumpIf('r0', '==', 0, this.handOver);
    code.repeat(this.labelOf(label), this.handOver);
  }

  private machine({ start, states }: StatementOf<'machine'>): void {
    this.jump(start);
    for (const { label, body } of states) {
      this.code.place(this.labelOf(label));
      this.placedStates.add(label);
      this.sequence(body);
    }
  }

  private labelOf(label: number): Label {
    return getOrCreate(this.labels, label, () => this.code.label());
  }
}
