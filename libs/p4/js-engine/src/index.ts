export { toBytes } from './byte-strings.js';
export { maxFrameBytes } from './engine.js';
export { TargetError } from './errors.js';
export { Pipeline } from './pipeline.js';
export type { MatchTable as Table } from './tables/match-table.js';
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
