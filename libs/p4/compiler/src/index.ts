export { analyse, type Compiled, compileFile, compileSource } from './compile.js';
export { describeTable } from './describe.js';
export { CompileError, type SourceLine } from './diagnostics.js';
export { hasStatement } from './find-statement.js';
export { fingerprint } from './fingerprint.js';
export { flagsTestedInARow } from './flag-tests.js';
export * as ir from './ir-build.js';
export { wordsFor } from './ir-build.js';
export { controlWords, dropPort } from './ir.js';
export type {
  ActionDefinition,
  ConstantCall,
  ConstantEntry,
  Expr,
  ExternDefinition,
  ExternKind,
  HashInput,
  KeyDefinition,
  Location,
  LoweredProgram,
  MachineState,
  PackedField,
  Piece,
  Stage,
  Statement,
  StatementOf,
  TableApplication,
  TableDefinition,
} from './ir.js';
export type {
  ActionInfo,
  FieldInfo,
  MatchFieldInfo,
  MatchType,
  P4Info,
  Preamble,
  TableInfo,
} from './p4info.js';
export { formatP4Info } from './p4info-text.js';
export { decodeProgram, encodeProgram, type Program } from './program.js';
export { skeleton, type SkeletonParts } from './skeleton.js';
