import type { SourceLine } from '@fixp/p4/compiler';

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

/** What a controller stores with an entry, for its own use. */
export interface EntryMetadata {
  metadata?: Uint8Array;
  controllerMetadata?: bigint;
}

export interface TableEntry extends EntryKey, EntryMetadata {
  action?: ActionCall;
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

/** `buffer` is valid only during the call. The callee may process frames on any target. */
export type Emit = (port: number, buffer: Uint8Array, offset: number, length: number) => void;

/** A frame that stands for several, which repeat its headers and share its payload. */
export interface Segmentation {
  readonly segments: number;
  /** How many of its last bytes, the payload among them, the program must leave as they are. */
  readonly packetBytes: number;
  /** The length of all its segments, when its own is this. */
  wireBytes(length: number): number;
}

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
