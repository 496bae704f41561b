export * from './constants.js';
export { firstAllocatedNext, type Next, portsOfNext, toLocalPorts, toPorts } from './next.js';
export { nextAt, nextBytes, withNext } from './next-parameter.js';
export { loadProgram } from './program.js';
export type { Entry, EntryKey, Table } from './table.js';
export type { PipelineSchema, TableSchema } from '@fixp/p4/schema';
// The build generates these from p4/fixp.p4.
export { schema, tables } from './gen/tables.js';
export { dropReasons } from './gen/drop-reasons.js';
export * from './gen/enums.js';
