import type { ExternDefinition, ExternKind } from '@fixp/p4/compiler';
import { CounterCells } from './counter-cells.js';
import type { Engine } from './engine.js';
import { refuse } from './errors.js';
import { MeterCells } from './meter-cells.js';
import type { Pipeline } from './pipeline.js';
import { RegisterCells } from './register-cells.js';
import { ObservedMap } from './sharing.js';
import { MatchTable } from './tables/match-table.js';
import type { Store } from './tables/store.js';
import type { Clock, CloneSession, Emit, Replica, Segmentation, TraceEvent } from './types.js';

/** One device that runs a pipeline: entries in, frames in, frames out. It knows nothing of I/O. */
export class Target {
  readonly multicastGroups = new ObservedMap<readonly Replica[]>();
  readonly cloneSessions = new ObservedMap<CloneSession>();
  // Generated code reads these, and indexes them in the program's order.
  clock: Clock;
  readonly tables: readonly MatchTable[];
  readonly stores: readonly Store[];
  readonly counters: readonly CounterCells[];
  readonly meters: readonly MeterCells[];
  readonly registers: readonly RegisterCells[];
  private readonly engine: Engine;
  private readonly tablesById: ReadonlyMap<number, MatchTable>;

  constructor(
    readonly pipeline: Pipeline,
    { clock = () => performance.now() }: { clock?: Clock } = {},
  ) {
    const { tables, externs } = pipeline.lowered;
    const ofKind = (kind: ExternKind): ExternDefinition[] =>
      externs.filter((extern) => extern.kind === kind);
    this.clock = clock;
    this.tables = tables.map((table) => new MatchTable(table, clock));
    this.stores = this.tables.map(({ store }) => store);
    this.counters = ofKind('counter').map((counter) => new CounterCells(counter));
    this.meters = ofKind('meter').map((meter) => new MeterCells(meter, clock));
    this.registers = ofKind('register').map((register) => new RegisterCells(register));
    this.engine = pipeline.engine;
    const visible = tables.filter(({ hidden }) => !hidden);
    this.tablesById = new Map(
      visible.map(({ preamble, index }) => [preamble.id, this.tables[index]]),
    );
  }

  table(id: number): MatchTable {
    return this.tablesById.get(id) ?? refuse('NOT_FOUND', `there is no table with id ${id}`);
  }

  counter(id: number): CounterCells {
    return this.counters[this.indexOf('counter', id)];
  }

  meter(id: number): MeterCells {
    return this.meters[this.indexOf('meter', id)];
  }

  register(id: number): RegisterCells {
    return this.registers[this.indexOf('register', id)];
  }

  /** Never changes `buffer`. It is fastest when frame after frame comes in the same buffer. */
  process(
    buffer: Uint8Array,
    offset: number,
    length: number,
    ingressPort: number,
    emit: Emit,
  ): void {
    this.engine.process(this, buffer, offset, length, ingressPort, emit);
  }

  /**
   * Processes a super-frame once, and counts it as its segments. Gives false, with no effect,
   * if the program extracts some of its packet and so must be given the segments.
   */
  processWhole(
    buffer: Uint8Array,
    offset: number,
    length: number,
    ingressPort: number,
    segmentation: Segmentation,
    emit: Emit,
  ): boolean {
    return this.engine.process(this, buffer, offset, length, ingressPort, emit, segmentation);
  }

  /** What would happen to a frame. It changes no counter, meter or register. */
  trace(frame: Uint8Array, ingressPort: number): TraceEvent[] {
    return this.pipeline.trace(this, frame, ingressPort);
  }

  private indexOf(kind: ExternKind, id: number): number {
    const found = this.pipeline.lowered.externs.find(
      (extern) => extern.preamble.id === id && extern.kind === kind && !extern.hidden,
    );
    return found?.index ?? refuse('NOT_FOUND', `there is no ${kind} with id ${id}`);
  }
}
