import {
  CompileError,
  fail,
  UnsupportedError,
  type Diagnostic,
  type SourceLine,
} from '../diagnostics.js';
import { constant, load, wordsFor } from '../ir-build.js';
import {
  controlWords,
  type ActionDefinition,
  type ControllerHeader,
  type Expr,
  type ExternDefinition,
  type Location,
  type Stage,
  type Statement,
  type TableApplication,
  type TableDefinition,
} from '../ir.js';
import { limits } from '../limits.js';
import type { SerializableEnumInfo } from '../p4info.js';
import { locationOf, namedField, type Place } from './places.js';
import { bits, layoutOf, type EnumType, type Type } from './types.js';
import { newOwner, type Owner, type Value } from './values.js';

/** The call being inlined: where `return` jumps to, and what `exit` must copy out. */
export interface Frame {
  readonly owner: Owner;
  readonly returnLabel?: number;
  readonly result?: Place;
  /** Writes back the arguments of every open call, innermost first: `exit` must do that too. */
  readonly unwind: readonly (() => void)[];
  /** The innermost declaration around the code. */
  readonly inside?: 'parser' | 'control' | 'action' | 'function';
  /** In an action or a function. */
  readonly inAction?: boolean;
  /** Where each open parser or control was applied, outermost first. */
  readonly calls: readonly SourceLine[];
}

/** Ends the compilation at once, where going on to find more errors would only cost time. */
export class CompilationAborted extends Error {}

/** The state of one compilation: the code emitted so far, and all that has been allocated. */
export class Lowering {
  readonly errorType: EnumType = { kind: 'enum', name: 'error', width: 32, members: new Map() };
  readonly tables: TableDefinition[] = [];
  readonly actions = new Set<ActionDefinition>();
  readonly externs: ExternDefinition[] = [];
  readonly controllerHeaders: ControllerHeader[] = [];
  readonly enums = new Map<string, SerializableEnumInfo>();
  /** Where each direct meter's read() wants the colour. */
  readonly meterResults = new Map<ExternDefinition, Location>();
  /** The calls that lead to each application of a table, its own last. */
  readonly applications = new Map<TableApplication, readonly SourceLine[]>();
  /** Declarations that were checked by themselves, so that a call need not inline them. */
  readonly checked = new Set<object>();
  readonly topLevel = newOwner('');
  frame: Frame = { owner: this.topLevel, unwind: [], calls: [] };
  /** Unknown while declarations are checked by themselves. */
  stage?: Stage;
  /** Leaves the stage: `exit` in a control, `reject` in a parser. */
  exitLabel = 0;
  standardMetadata?: Place;
  words = Object.keys(controlWords).length;
  packetEnd = 0;
  emittedBytes = 0;
  externWords = 0;

  private readonly found = new Map<string, Diagnostic>();
  private output: Statement[] = [];
  private labels = 0;
  private failures = 0;
  private steps = 0;
  private depth = 0;
  private at: SourceLine = { file: '', line: 0 };

  /** With `checkDeclared`, which gets each declaration's value, only the errors are of use. */
  constructor(readonly checkDeclared?: (lowering: Lowering, value: Value) => void) {}

  get isChecking(): boolean {
    return this.checkDeclared !== undefined;
  }

  get inParser(): boolean {
    return this.stage === 'parse' || this.frame.inside === 'parser';
  }

  get diagnostics(): Diagnostic[] {
    return [...this.found.values()];
  }

  /** Records an error instead of throwing it, so that one run reports many. */
  attempt(work: () => void): boolean {
    try {
      work();
      return true;
    } catch (error) {
      if (!(error instanceof CompileError)) throw error;
      this.failures++;
      if (this.isChecking && error instanceof UnsupportedError) return false;
      for (const diagnostic of error.diagnostics)
        this.found.set(JSON.stringify(diagnostic), diagnostic);
      this.charge(1000);
      if (this.found.size >= limits.diagnostics) throw new CompilationAborted();
      return false;
    }
  }

  /** Whether no attempt within `work` failed. */
  isFaultless(work: () => void): boolean {
    const before = this.failures;
    work();
    return this.failures === before;
  }

  /** Runs one level of the recursive walk, within the limits on nesting and size. */
  step<T>(at: SourceLine, work: () => T): T {
    this.at = at;
    this.charge(1);
    if (this.depth >= limits.nesting) fail(at, `this nests deeper than ${limits.nesting}`);
    this.depth++;
    try {
      return work();
    } finally {
      this.depth--;
    }
  }

  charge(steps: number): void {
    this.steps += steps;
    if (this.steps <= limits.steps) return;
    const message = `the program is too large once inlined (over ${limits.steps} steps)`;
    this.found.set(message, { ...this.at, message });
    throw new CompilationAborted();
  }

  within<T>(change: Partial<Frame>, work: () => T): T {
    const outer = this.frame;
    this.frame = { ...outer, ...change };
    try {
      return work();
    } finally {
      this.frame = outer;
    }
  }

  emit(statement: Statement): void {
    this.charge(1);
    this.output.push(statement);
  }

  emitAll(statements: readonly Statement[]): void {
    for (const statement of statements) this.output.push(statement);
  }

  /** Returns what `work` emits, instead of emitting it. */
  capture<T>(work: () => T): [statements: Statement[], result: T] {
    const outer = this.output;
    const statements: Statement[] = (this.output = []);
    try {
      return [statements, work()];
    } finally {
      this.output = outer;
    }
  }

  assign(target: Location, value: Expr): void {
    this.charge(wordsFor(target.width));
    if (target.width > 0) this.emit({ kind: 'assign', target, value });
  }

  set(target: Location, value: bigint | number): void {
    this.assign(target, constant(value, target.width));
  }

  when(condition: Expr, then: () => void, otherwise?: () => void): void {
    if (condition.op === 'const') return condition.value ? then() : otherwise?.();
    this.emit({
      kind: 'if',
      condition,
      then: this.capture(then)[0],
      otherwise: otherwise ? this.capture(otherwise)[0] : [],
    });
  }

  label(): number {
    return ++this.labels;
  }

  jump(label: number): void {
    this.emit({ kind: 'jump', label });
  }

  /** Emits a block that a jump to the given label leaves. */
  block(body: (label: number) => void): void {
    const label = this.label();
    this.emit({ kind: 'block', label, body: this.capture(() => body(label))[0] });
  }

  /** New storage. What it holds is left over from the last frame. */
  allocate(type: Type): Place {
    const { words, flags } = layoutOf(type);
    const flag = this.words * 32;
    const bit = flag + wordsFor(flags) * 32;
    this.words += wordsFor(flags) + words;
    if (this.words > limits.stateWords) {
      fail(this.at, `headers and variables need more than ${limits.stateWords * 4} bytes`);
    }
    return { kind: 'place', type, bit, flag };
  }

  temporary(width: number): Location {
    return locationOf(this.allocate(bits(width)));
  }

  /** The value that the expression has now, whatever is assigned later. */
  pin(value: Expr): Expr {
    if (value.op === 'const') return value;
    const copy = this.temporary(value.width);
    this.assign(copy, value);
    return load(copy);
  }

  standardField(name: string, at: SourceLine): Location {
    const metadata = this.standardMetadata ?? fail(at, 'this cannot be done outside a pipeline');
    return locationOf(namedField(metadata, name, at));
  }

  /** Ends parsing with one of core.p4's errors. */
  reject(error: string, at: SourceLine): void {
    this.set(this.standardField('parser_error', at), this.errorType.members.get(error) ?? 0n);
    this.jump(this.exitLabel);
  }
}
