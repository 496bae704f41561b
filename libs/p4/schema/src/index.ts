export { cpuPort } from './cpu-port.js';
export type { KeyField, Match, PrefixMatch, RangeMatch, TernaryMatch } from './key-field.js';
export { PipelineSchema } from './pipeline-schema.js';
export type { TableAction } from './table-actions.js';
export { TableSchema } from './table-schema.js';
export { type Slot, type Value, writeBytes } from './values.js';
