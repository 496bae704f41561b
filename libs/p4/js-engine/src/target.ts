import type { ExternKind } from '@fixp/p4/compiler';
import type { CounterCells } from './counter-cells.js';
import { Device } from './device.js';
import type { Engine } from './engine.js';
import { refuse } from './errors.js';
import type { MeterCells } from './meter-cells.js';
import type { Pipeline } from './pipeline.js';
import type { RegisterCells } from './register-cells.js';
import type { MatchTable } from './tables/match-table.js';
import type { Clock, CloneSession, Emit, Replica, TraceEvent } from './types.js';

/** One device that runs a pipeline: entries in, frames in, frames out. It knows nothing of I/O. */
export class Target {
  readonly multicastGroups: Map<number, readonly Replica[]>;
  readonly cloneSessions: Map<number, CloneSession>;
  private readonly device: Device;
  private readonly engine: Engine;
  private readonly tables: ReadonlyMap<number, MatchTable>;

  constructor(
    readonly pipeline: Pipeline,
    { clock = () => performance.now() }: { clock?: Clock } = {},
  ) {
    const device = new Device(pipeline.lowered, clock);
    const visible = pipeline.lowered.tables.filter(({ hidden }) => !hidden);
    this.device = device;
    this.engine = pipeline.engine;
    this.tables = new Map(
      visible.map(({ preamble, index }) => [preamble.id, device.tables[index]]),
    );
    this.multicastGroups = device.multicastGroups;
    this.cloneSessions = device.cloneSessions;
  }

  table(id: number): MatchTable {
    return this.tables.get(id) ?? refuse('NOT_FOUND', `there is no table with id ${id}`);
  }

  counter(id: number): CounterCells {
    return this.device.counters[this.indexOf('counter', id)];
  }

  meter(id: number): MeterCells {
    return this.device.meters[this.indexOf('meter', id)];
  }

  register(id: number): RegisterCells {
    return this.device.registers[this.indexOf('register', id)];
  }

  /** Never changes `buffer`. It is fastest when frame after frame comes in the same buffer. */
  process(
    buffer: Uint8Array,
    offset: number,
    length: number,
    ingressPort: number,
    emit: Emit,
  ): void {
    this.engine.process(this.device, buffer, offset, length, ingressPort, emit);
  }

  /** What would happen to a frame. It changes no counter, meter or register. */
  trace(frame: Uint8Array, ingressPort: number): TraceEvent[] {
    return this.pipeline.trace(this.device, frame, ingressPort);
  }

  private indexOf(kind: ExternKind, id: number): number {
    const found = this.pipeline.lowered.externs.find(
      (extern) => extern.preamble.id === id && extern.kind === kind && !extern.hidden,
    );
    return found?.index ?? refuse('NOT_FOUND', `there is no ${kind} with id ${id}`);
  }
}
