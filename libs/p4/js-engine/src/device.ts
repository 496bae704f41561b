import type { ExternKind, LoweredProgram } from '@fixp/p4/compiler';
import { CounterCells } from './counter-cells.js';
import { MeterCells } from './meter-cells.js';
import { RegisterCells } from './register-cells.js';
import { MatchTable } from './tables/match-table.js';
import type { Store } from './tables/store.js';
import type { Clock, CloneSession, Replica } from './types.js';

/** All that one device keeps between frames, in the order that generated code indexes it. */
export class Device {
  readonly tables: readonly MatchTable[];
  readonly stores: readonly Store[];
  readonly counters: readonly CounterCells[];
  readonly meters: readonly MeterCells[];
  readonly registers: readonly RegisterCells[];
  readonly multicastGroups = new Map<number, readonly Replica[]>();
  readonly cloneSessions = new Map<number, CloneSession>();

  constructor(
    { tables, externs }: LoweredProgram,
    readonly clock: Clock,
  ) {
    const ofKind = (kind: ExternKind): typeof externs =>
      externs.filter((extern) => extern.kind === kind);
    this.tables = tables.map((table) => new MatchTable(table, clock));
    this.stores = this.tables.map(({ store }) => store);
    this.counters = ofKind('counter').map((counter) => new CounterCells(counter));
    this.meters = ofKind('meter').map((meter) => new MeterCells(meter, clock));
    this.registers = ofKind('register').map((register) => new RegisterCells(register));
  }
}
