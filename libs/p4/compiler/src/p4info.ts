// p4.config.v1.P4Info in its proto3 JSON form, except that lists are always present and sizes are
// numbers.

export interface Preamble {
  id: number;
  name: string;
  alias: string;
  annotations?: string[];
}

export type MatchType = 'EXACT' | 'LPM' | 'TERNARY' | 'RANGE' | 'OPTIONAL';

export interface FieldInfo {
  id: number;
  name: string;
  bitwidth: number;
}

export interface MatchFieldInfo extends FieldInfo {
  matchType: MatchType;
}

export interface TableInfo {
  preamble: Preamble;
  matchFields: MatchFieldInfo[];
  actionRefs: { id: number; annotations?: string[]; scope?: 'TABLE_ONLY' | 'DEFAULT_ONLY' }[];
  constDefaultActionId?: number;
  directResourceIds: number[];
  size: number;
  isConstTable?: boolean;
  hasInitialEntries?: boolean;
}

export interface ActionInfo {
  preamble: Preamble;
  params: FieldInfo[];
}

export type CounterInfo = { preamble: Preamble; spec: { unit: 'BYTES' | 'PACKETS' | 'BOTH' } };
export type MeterInfo = { preamble: Preamble; spec: { unit: 'BYTES' | 'PACKETS' } };

interface RegisterInfo {
  preamble: Preamble;
  typeSpec: { bitstring: { bit?: { bitwidth: number }; int?: { bitwidth: number } } };
  size: number;
}

export interface SerializableEnumInfo {
  underlyingType: { bitwidth: number };
  /** Values are base64 byte strings. */
  members: { name: string; value: string }[];
}

export interface P4Info {
  pkgInfo: { arch: string };
  tables: TableInfo[];
  actions: ActionInfo[];
  counters: (CounterInfo & { size: number })[];
  directCounters: (CounterInfo & { directTableId: number })[];
  meters: (MeterInfo & { size: number })[];
  directMeters: (MeterInfo & { directTableId: number })[];
  registers: RegisterInfo[];
  controllerPacketMetadata: { preamble: Preamble; metadata: FieldInfo[] }[];
  /** Holds every serialisable enum of the program, where p4c lists only some. */
  typeInfo: { serializableEnums: Record<string, SerializableEnumInfo> };
}
