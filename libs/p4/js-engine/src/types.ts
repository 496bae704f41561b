import type { SourceLine, TableInfo } from '@fixp/p4/compiler';

// Byte strings are big-endian. They may come with leading zeros, and go out in the shortest form.

export type FieldMatch =
  | { fieldId: number; kind: 'exact' | 'optional'; value: Uint8Array }
  | { fieldId: number; kind: 'lpm'; value: Uint8Array; prefixLength: number }
  | { fieldId: number; kind: 'ternary'; value: Uint8Array; mask: Uint8Array }
  | { fieldId: number; kind: 'range'; low: Uint8Array; high: Uint8Array };

export interface ActionCall {
  actionId: number;
  params: readonly { paramId: number; value: Uint8Array }[];
}

export interface EntryKey {
  /** Leaves out the fields that match anything. */
  match: readonly FieldMatch[];
  priority?: number;
}

export interface TableEntry extends EntryKey {
  action?: ActionCall;
  metadata?: Uint8Array;
}

export interface StoredEntry extends TableEntry {
  priority: number;
  action: ActionCall;
  isConst: boolean;
}

export interface CounterData {
  packets: number;
  bytes: number;
}

/** Rates are in the meter's unit per second. */
export interface MeterConfig {
  cir: number;
  cburst: number;
  pir: number;
  pburst: number;
}

export interface Replica {
  port: number;
  instance: number;
}

export interface CloneSession {
  replicas: readonly Replica[];
  packetLengthBytes?: number;
}

/** Enforces P4Runtime's rules for entries, by throwing a TargetError. */
export interface Table {
  readonly info: TableInfo;
  readonly count: number;
  insert(entry: TableEntry): void;
  /** Without an action, keeps the action. The metadata is replaced. */
  modify(entry: TableEntry): void;
  delete(key: EntryKey): void;
  get(key: EntryKey): StoredEntry | undefined;
  /** Lazy, in no fixed order. An entry that is not written meanwhile comes exactly once. */
  entries(): IterableIterator<StoredEntry>;
  getDefault(): ActionCall;
  /** Without an action, goes back to the program's. */
  setDefault(action: ActionCall | undefined): void;
  readCounter(key: EntryKey): CounterData;
  writeCounter(key: EntryKey, data: CounterData): void;
  readMeter(key: EntryKey): MeterConfig | undefined;
  writeMeter(key: EntryKey, config: MeterConfig | undefined): void;
}

interface Cells<T> {
  readonly size: number;
  read(index: number): T;
  write(index: number, value: T): void;
}

export type Counter = Cells<CounterData>;
/** A cell without a configuration is always green. */
export type Meter = Cells<MeterConfig | undefined>;
export type Register = Cells<Uint8Array>;

/** `buffer` is valid only during the call. The callee may process frames on any target. */
export type Emit = (port: number, buffer: Uint8Array, offset: number, length: number) => void;

/** Milliseconds, never going back. */
export type Clock = () => number;

export interface NamedValue {
  name: string;
  /** In hexadecimal, as `0x…`. */
  value: string;
}

export type TraceEvent =
  /** The port is the ingress port, or the egress port of this copy. */
  | { kind: 'stage'; stage: 'ingress' | 'egress'; port: number }
  | ({ kind: 'state'; name: string } & SourceLine)
  | { kind: 'parser-error'; error: string }
  | ({
      kind: 'table';
      name: string;
      hit: boolean;
      keys: NamedValue[];
      action: string;
      params: NamedValue[];
    } & SourceLine)
  | ({ kind: 'counter'; name: string; index: number } & SourceLine)
  | ({ kind: 'meter'; name: string; index: number; color: number } & SourceLine)
  | { kind: 'recirculate' | 'resubmit' }
  | { kind: 'clone'; session: number }
  | { kind: 'multicast'; group: number; replicas: readonly Replica[] }
  | { kind: 'drop'; stage: 'ingress' | 'egress' }
  | { kind: 'output'; port: number; frame: Uint8Array };
