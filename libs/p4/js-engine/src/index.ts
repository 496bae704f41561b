export { toBytes } from './byte-strings.js';
export { addCounts, copyEntries, copyRegisters } from './carry-over.js';
export { maxFrameBytes } from './engine.js';
export { TargetError } from './errors.js';
export { Pipeline } from './pipeline.js';
export { crc16Tables, crc32Tables } from './runtime/hasher.js';
export type { SharedCounter, SharedMeter, TableObserver } from './sharing.js';
export type { MatchTable as Table } from './tables/match-table.js';
export { isExact, newKey, type PackedKey } from './tables/store.js';
export { Target } from './target.js';
export type {
  ActionCall,
  CloneSession,
  CounterData,
  Emit,
  EntryKey,
  EntryMetadata,
  FieldMatch,
  MeterConfig,
  NamedValue,
  Replica,
  StoredEntry,
  TableEntry,
  TraceEvent,
} from './types.js';
