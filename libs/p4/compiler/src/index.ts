export { analyse, compileFile, compileSource } from './compile.js';
export type { Compiled, CompileOptions } from './compile.js';
export { describeTable } from './describe.js';
export { CompileError } from './diagnostics.js';
export type { Diagnostic, SourceLine } from './diagnostics.js';
export { controlWords, noFieldList } from './ir.js';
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
  TableApplication,
  TableDefinition,
} from './ir.js';
export type {
  ActionInfo,
  ActionRefInfo,
  ControllerPacketMetadataInfo,
  CounterInfo,
  DirectCounterInfo,
  DirectMeterInfo,
  FieldInfo,
  MatchFieldInfo,
  MatchType,
  MeterInfo,
  P4Info,
  Preamble,
  RegisterInfo,
  SerializableEnumInfo,
  TableInfo,
} from './p4info.js';
export { decodeProgram, encodeProgram } from './program.js';
export type { Program } from './program.js';
export { skeleton } from './skeleton.js';
export type { SkeletonParts } from './skeleton.js';
