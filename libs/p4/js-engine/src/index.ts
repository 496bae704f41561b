export { toBytes } from './byte-strings.js';
export { dropPort, maxFrameBytes } from './engine.js';
export { TargetError } from './errors.js';
export type { TargetErrorCode } from './errors.js';
export { Pipeline } from './pipeline.js';
export { Target } from './target.js';
export type { TargetOptions } from './target.js';
export type {
  ActionCall,
  Clock,
  CloneSession,
  Counter,
  CounterData,
  Emit,
  EntryKey,
  FieldMatch,
  Meter,
  MeterConfig,
  NamedValue,
  Register,
  Replica,
  StoredEntry,
  Table,
  TableEntry,
  TraceEvent,
} from './types.js';
