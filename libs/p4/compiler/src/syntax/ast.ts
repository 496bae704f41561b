import type { SourceLine } from '../diagnostics.js';
import type { Token } from './lexer.js';

type Node<Kind extends string, Fields = unknown> = { kind: Kind; at: SourceLine } & Fields;

export interface Annotation {
  name: string;
  body: Token[];
  at: SourceLine;
}

export type TypeNode =
  | Node<'bit' | 'int' | 'varbit', { width: Expression }>
  | Node<'bool' | 'integer' | 'error' | 'string' | 'void'>
  | Node<'named', { name: string; arguments: TypeNode[] }>
  | Node<'stack', { element: TypeNode; size: Expression }>
  | Node<'tuple', { elements: TypeNode[] }>;

export interface Argument {
  name?: string;
  value: Expression;
}

export type Call = Node<
  'call',
  { callee: Expression; typeArguments: TypeNode[]; arguments: Argument[] }
>;

export type Expression =
  | Node<'number', { value: bigint; width?: number; signed: boolean }>
  | Node<'boolean', { value: boolean }>
  | Node<'string', { value: string }>
  | Node<'name', { name: string; global: boolean }>
  | Node<'member', { base: Expression; name: string }>
  | Node<'index', { base: Expression; index: Expression }>
  | Node<'slice', { base: Expression; high: Expression; low: Expression }>
  | Node<'unary', { operator: string; operand: Expression }>
  | Node<'binary', { operator: string; left: Expression; right: Expression }>
  | Node<'conditional', { condition: Expression; then: Expression; otherwise: Expression }>
  | Node<'cast', { type: TypeNode; operand: Expression }>
  | Node<'list', { items: Argument[]; withDefaults: boolean }>
  | Node<'anything' | 'invalid'>
  | Call;

/** One element of a select case or of a table entry's key. */
export type Keyset =
  | Node<'any'>
  | Node<'value', { value: Expression }>
  | Node<'mask', { value: Expression; mask: Expression }>
  | Node<'range', { low: Expression; high: Expression }>;

export interface SwitchCase {
  label: Expression;
  /** Absent where the case falls through to the next. */
  body?: Statement;
}

export type Statement =
  | Node<'assign', { target: Expression; operator?: string; value: Expression }>
  | Node<'invoke', { call: Call }>
  | Node<'if', { condition: Expression; then: Statement; otherwise?: Statement }>
  | Node<'block', { body: Statement[] }>
  | Node<'switch', { subject: Expression; cases: SwitchCase[] }>
  | Node<'return', { value?: Expression }>
  | Node<'exit'>
  | Variable;

type Named<Kind extends string, Fields = unknown> = Node<
  Kind,
  { name: string; annotations: Annotation[] } & Fields
>;

export type Direction = 'in' | 'out' | 'inout' | 'none';
export type Parameter = Named<
  'parameter',
  { direction: Direction; type: TypeNode; fallback?: Expression }
>;
export type Variable = Named<'variable' | 'constant', { type: TypeNode; value?: Expression }>;
export type Field = Named<'field', { type: TypeNode }>;
export type Instantiation = Named<'instance', { type: TypeNode; arguments: Argument[] }>;

export interface Signature {
  name: string;
  typeParameters: string[];
  parameters: Parameter[];
}

export type Callable = Named<
  'action' | 'function',
  Signature & { result?: TypeNode; body: Statement }
>;

export interface ParserState {
  name: string;
  at: SourceLine;
  body: Statement[];
  /** A plain transition has no subjects and one case. */
  subjects: Expression[];
  cases: { keysets: Keyset[]; next: string; at: SourceLine }[];
}

export type Block = Named<
  'parser' | 'control',
  Signature & {
    constructorParameters: Parameter[];
    locals: Declaration[];
    states: ParserState[];
    body: Statement[];
  }
>;

export interface TableEntryNode {
  keysets: Keyset[];
  action: Expression;
  priority?: Expression;
  annotations: Annotation[];
  at: SourceLine;
}

export type TableNode = Named<
  'table',
  {
    keys: { value: Expression; match: string; annotations: Annotation[] }[];
    actions: { action: Expression; annotations: Annotation[] }[];
    entries?: { isConst: boolean; list: TableEntryNode[] };
    properties: Map<string, { value: Expression; isConst: boolean }>;
  }
>;

export type Aggregate = Named<
  'header' | 'header_union' | 'struct',
  { typeParameters: string[]; fields: Field[] }
>;

export type Enumeration = Named<
  'enum',
  { underlying?: TypeNode; members: { name: string; value?: Expression }[] }
>;

/** An extern object's constructors are the methods that have its name. */
export type Extern = Named<'extern' | 'package', { methods: Signature[] }>;

export type Declaration =
  | Variable
  | Instantiation
  | Callable
  | Block
  | TableNode
  | Aggregate
  | Enumeration
  | Extern
  | Named<'externFunction', Signature>
  | Named<'typedef', { type: TypeNode; isDistinct: boolean }>
  | Named<'prototype'>
  | Node<'errors' | 'matchKinds', { names: string[] }>;
