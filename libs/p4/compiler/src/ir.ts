// The program once every call is inlined and every name is an address. All headers, metadata and
// variables live in one array of 32-bit words, the state. Headers keep their wire layout there.
import type { SourceLine } from './diagnostics.js';
import type { MatchType, Preamble, SerializableEnumInfo } from './p4info.js';

/** The first words of the state, which the generated code and the engine share. */
export const controlWords = {
  /** Where the parser is in the input buffer, and where the frame ends. */
  cursor: 0,
  end: 1,
  /** Where the deparser is in the output buffer. */
  output: 2,
  /** The length on arrival. */
  receivedLength: 3,
  /** What counters and meters take the frame for: more than one, if it is a super-frame. */
  countedFrames: 4,
  countedBytes: 5,
  /** The length that egress will see: ingress's setValid and setInvalid adjust it, as on BMv2. */
  length: 6,
  cloneSession: 7,
  /** Each of the next three is 0 unless requested, and then 1 + the field list. */
  clone: 8,
  resubmit: 9,
  recirculate: 10,
  /** 0, or 1 + the length to cut the frame to. */
  truncate: 11,
} as const;

/** The value of `egress_spec` that drops a frame. */
export const dropPort = 511;

/** The field list of a clone that preserves nothing. */
export const noFieldList = 256;

export interface Location {
  /** Counted from the most significant bit of word 0. */
  readonly bit: number;
  readonly width: number;
  /** It ends its word, and the bits before it in its first word are always zero. */
  readonly alone?: boolean;
  /** Adds `value * stride` bits. The stride is whole words, unless the width is 1. */
  readonly index?: { readonly value: Expr; readonly stride: number };
}

export type BinaryOperator =
  '+' | '-' | '*' | '/' | '%' | '&' | '|' | '^' | '<<' | '>>' | '==' | '<';

/** An unsigned value without side effects. A bool is one bit wide. */
export type Expr = { readonly width: number } & (
  | { readonly op: 'const'; readonly value: bigint }
  | { readonly op: 'load'; readonly from: Location }
  | { readonly op: 'not'; readonly operand: Expr }
  | { readonly op: BinaryOperator; readonly left: Expr; readonly right: Expr }
  | { readonly op: 'slice'; readonly operand: Expr; readonly low: number }
  | { readonly op: 'concat'; readonly high: Expr; readonly low: Expr }
  | {
      readonly op: 'choose';
      readonly condition: Expr;
      readonly then: Expr;
      readonly otherwise: Expr;
    }
);

export type HashAlgorithm = 'crc32' | 'crc16' | 'csum16' | 'xor16' | 'identity';

/** A varbit is stored as a word with its length in bits, then its bits. */
export type HashInput = { readonly guard?: Location } & (
  { readonly value: Expr } | { readonly varbit: Location }
);

export interface TableApplication {
  readonly kind: 'apply';
  readonly table: TableDefinition;
  readonly keys: readonly Expr[];
  /** Where to leave whether it hit, and which action ran. */
  hit?: Location;
  actionRun?: Location;
  readonly meterResult?: Location;
  readonly cases: readonly {
    readonly parameters: readonly Location[];
    readonly body: Statement[];
  }[];
}

export interface MachineState {
  readonly label: number;
  readonly name: string;
  readonly at: SourceLine;
  /** Always ends by jumping: to another state, or out of a block around the machine. */
  readonly body: Statement[];
}

export type Statement =
  | { kind: 'assign'; target: Location; value: Expr }
  | { kind: 'if'; condition: Expr; then: Statement[]; otherwise: Statement[] }
  /** A jump to a block's label leaves the block. */
  | { kind: 'block'; label: number; body: Statement[] }
  | { kind: 'jump'; label: number }
  | { kind: 'machine'; start: number; states: MachineState[]; onTimeout: Statement[] }
  /** Whole bytes between the frame and the state; `read` does not move the cursor. */
  | { kind: 'read' | 'write'; location: Location }
  | { kind: 'readVarbit' | 'writeVarbit'; location: Location }
  | { kind: 'count'; counter: ExternDefinition; index: Expr; at: SourceLine }
  | { kind: 'meter'; meter: ExternDefinition; index: Expr; target: Location; at: SourceLine }
  | { kind: 'readRegister'; register: ExternDefinition; index: Expr; target: Location }
  | { kind: 'writeRegister'; register: ExternDefinition; index: Expr; value: Expr }
  | {
      kind: 'hash';
      algorithm: HashAlgorithm;
      inputs: HashInput[];
      payload: boolean;
      target: Location;
    }
  | { kind: 'random'; target: Location }
  /** The time, as 48 bits of microseconds. */
  | { kind: 'clock'; target: Location }
  | TableApplication;

export type StatementOf<Kind> = Extract<Statement, { kind: Kind }>;

/** Something that the control plane can name. Its id is 0 until assigned, unless @id pins it. */
export interface Entity {
  readonly preamble: Preamble;
  readonly at: SourceLine;
  readonly hidden: boolean;
}

export interface NamedField {
  readonly id: number;
  readonly name: string;
  readonly width: number;
}

/** Where one 32-bit word of a value sits in a table row. Least significant word first. */
export interface Piece {
  readonly word: number;
  readonly shift: number;
  readonly width: number;
}

export interface PackedField extends NamedField {
  readonly pieces: readonly Piece[];
}

export interface KeyDefinition extends PackedField {
  readonly match: MatchType;
}

export interface ActionDefinition extends Entity {
  readonly parameters: readonly PackedField[];
  readonly parameterWords: number;
}

export interface ActionReference {
  readonly action: ActionDefinition;
  readonly scope?: 'TABLE_ONLY' | 'DEFAULT_ONLY';
}

export interface ConstantCall {
  readonly action: ActionDefinition;
  readonly values: readonly bigint[];
}

export type ConstantMatch =
  | { readonly value: bigint; readonly mask: bigint }
  | { readonly low: bigint; readonly high: bigint };

export interface ConstantEntry {
  /** One per key; undefined matches anything. */
  readonly match: readonly (ConstantMatch | undefined)[];
  readonly priority: number;
  readonly call: ConstantCall;
}

/** A row is: 1 + the action's index, the key, the parameters, then a handle if it has direct resources. */
export interface TableDefinition extends Entity {
  readonly index: number;
  readonly keys: readonly KeyDefinition[];
  readonly hasPriorities: boolean;
  readonly keyWords: number;
  readonly rowWords: number;
  readonly actions: readonly ActionReference[];
  readonly size: number;
  readonly defaultCall: ConstantCall;
  readonly isDefaultConst: boolean;
  readonly entries: readonly ConstantEntry[];
  readonly isConst: boolean;
  readonly counter?: ExternDefinition;
  readonly meter?: ExternDefinition;
}

export type ExternKind = 'counter' | 'direct_counter' | 'meter' | 'direct_meter' | 'register';

export interface ExternDefinition extends Entity {
  readonly kind: ExternKind;
  /** Its position among the externs of its kind. */
  readonly index: number;
  readonly size: number;
  readonly unit: 'PACKETS' | 'BYTES' | 'BOTH';
  /** Of a register's cells. */
  readonly width: number;
  readonly signed: boolean;
}

export interface ControllerHeader extends Entity {
  readonly typeName: string;
  readonly fields: readonly NamedField[];
}

export type Stage = 'parse' | 'verify' | 'ingress' | 'egress' | 'update' | 'deparse';

export interface LoweredProgram {
  readonly stages: Record<Stage, Statement[]>;
  readonly stateWords: number;
  /** Metadata spans the words from the control words up to here. */
  readonly metadataEnd: number;
  /** Headers follow, up to here; the rest is variables, which no stage hands to the next. */
  readonly packetEnd: number;
  /** The first word of each field of standard_metadata. */
  readonly standardMetadata: ReadonlyMap<string, number>;
  /** The words of each @field_list. */
  readonly fieldLists: ReadonlyMap<number, readonly number[]>;
  /** The most that the deparser can write. */
  readonly emittedBytes: number;
  readonly errors: readonly string[];
  readonly tables: readonly TableDefinition[];
  readonly actions: readonly ActionDefinition[];
  readonly externs: readonly ExternDefinition[];
  readonly controllerHeaders: readonly ControllerHeader[];
  readonly enums: Record<string, SerializableEnumInfo>;
}
