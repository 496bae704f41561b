import { fail, unsupported, type SourceLine } from '../diagnostics.js';
import { wordsFor } from '../ir-build.js';
import { limits } from '../limits.js';
import type { Annotation } from '../syntax/ast.js';

export interface BitsType {
  readonly kind: 'bits';
  readonly width: number;
  readonly signed: boolean;
  /** Set by `type`, whose values mix with no others unless they are cast. */
  readonly name?: string;
}

export interface EnumType {
  readonly kind: 'enum';
  readonly name: string;
  readonly width: number;
  readonly members: Map<string, bigint>;
  readonly underlying?: BitsType;
}

export type ScalarType =
  | BitsType
  | EnumType
  | { readonly kind: 'bool'; readonly width: 1 }
  /** Its width includes the word that holds its length. */
  | { readonly kind: 'varbit'; readonly width: number; readonly maximum: number };

/** How much state a type takes. Flags are validity bits and stack positions, kept apart from data. */
export interface Layout {
  readonly words: number;
  readonly flags: number;
  /** The number of types in its tree, and that tree's height. */
  readonly nodes: number;
  readonly depth: number;
}

export interface FieldDeclaration {
  readonly name: string;
  readonly type: Type;
  readonly annotations: readonly Annotation[];
}

export interface Field extends FieldDeclaration {
  /** In bits, when each field has words of its own. */
  readonly offset: number;
  /** In bits, as on the wire. */
  readonly packedOffset: number;
  readonly flag: number;
}

export interface RecordType extends Layout {
  readonly kind: 'header' | 'header_union' | 'struct';
  readonly name: string;
  readonly fields: readonly Field[];
  readonly packedBits: number;
}

/** One spare element follows the last: an index out of range reads and writes it. */
export interface StackType extends Layout {
  readonly kind: 'stack';
  readonly element: Type;
  readonly size: number;
}

/** Types without storage: externs, controls, strings and compile-time integers. */
export interface OpaqueType {
  readonly kind: 'opaque';
  readonly name: string;
}

export type Type = ScalarType | RecordType | StackType | OpaqueType;

export const boolType: ScalarType = { kind: 'bool', width: 1 };
export const integerType: OpaqueType = { kind: 'opaque', name: 'int' };
export const voidType: OpaqueType = { kind: 'opaque', name: 'void' };
export const tupleTypeName = 'tuple';
export const stackPositionBits = 16;

export const bits = (width: number, signed = false): BitsType => ({ kind: 'bits', width, signed });

export const isScalar = (type: Type): type is ScalarType => 'width' in type;
export const isRecord = (type: Type): type is RecordType => 'fields' in type;

/** The numeric type of bits or of a serialisable enum. */
export function numericType(type: Type): BitsType | undefined {
  if (type.kind === 'enum') return type.underlying;
  return type.kind === 'bits' ? type : undefined;
}

export function layoutOf(type: Type): Layout {
  if ('words' in type) return type;
  return { words: isScalar(type) ? wordsFor(type.width) : 0, flags: 0, nodes: 1, depth: 1 };
}

export function packedBitsOf(type: Type): number {
  if (type.kind === 'stack') return type.size * packedBitsOf(type.element);
  return isRecord(type) ? type.packedBits : isScalar(type) ? type.width : 0;
}

/** Whether it can be part of a header. */
export function isPackable(type: Type): boolean {
  if (type.kind === 'struct') return type.fields.every((field) => isPackable(field.type));
  return type.kind === 'bool' || numericType(type) !== undefined;
}

export function recordType(
  kind: RecordType['kind'],
  name: string,
  declared: readonly FieldDeclaration[],
  at: SourceLine,
): RecordType {
  if (declared.length > limits.fields) fail(at, `${name} has more than ${limits.fields} fields`);
  const total = { words: 0, flags: 0, nodes: 1, depth: 1, packedBits: 0 };
  const names = new Set<string>();
  const fields = declared.map((field): Field => {
    const { type } = field;
    if (names.has(field.name)) fail(at, `${name} has two fields called ${field.name}`);
    names.add(field.name);
    if (kind === 'header' && type.kind !== 'varbit' && !isPackable(type)) {
      if (type.kind === 'stack') unsupported(at, `a header field of type ${describe(type)}`);
      fail(at, `field ${field.name} of header ${name} cannot be ${describe(type)}`);
    }
    const isAllowed = kind === 'header_union' ? type.kind === 'header' : type.kind !== 'opaque';
    if (!isAllowed && !(name === tupleTypeName && type === integerType)) {
      fail(at, `field ${field.name} of ${kind} ${name} cannot be ${describe(type)}`);
    }
    if (type.kind === 'varbit') total.packedBits = wordsFor(total.packedBits) * 32;
    const placed = {
      ...field,
      offset: total.words * 32,
      packedOffset: total.packedBits,
      flag: total.flags,
    };
    const layout = layoutOf(type);
    total.words += layout.words;
    total.flags += layout.flags;
    total.nodes += layout.nodes;
    total.depth = Math.max(total.depth, layout.depth + 1);
    total.packedBits += packedBitsOf(type);
    return placed;
  });
  if (kind === 'header') {
    if (total.packedBits > limits.headerWidth) {
      fail(at, `header ${name} is longer than ${limits.headerWidth} bits`);
    }
    total.words = wordsFor(total.packedBits);
    total.flags = 1;
  }
  return withinLimits({ kind, name, fields, ...total }, at);
}

export function stackType(element: Type, size: number, at: SourceLine): StackType {
  if (element.kind === 'stack') unsupported(at, 'a stack of stacks');
  const { words, flags, nodes, depth } = layoutOf(element);
  const layout = {
    words: words * (size + 1),
    flags: flags * (size + 1) + stackPositionBits,
    nodes: nodes * size + 1,
    depth: depth + 1,
  };
  return withinLimits({ kind: 'stack', element, size, ...layout }, at);
}

function withinLimits<T extends RecordType | StackType>(type: T, at: SourceLine): T {
  if (Math.max(type.words, type.nodes) > limits.stateWords || type.depth > limits.nesting) {
    fail(at, `type ${describe(type)} is too large, or nests too deeply`);
  }
  return type;
}

export function sameType(left: Type, right: Type): boolean {
  if (left === right) return true;
  if (left.kind === 'stack' && right.kind === 'stack') {
    return left.size === right.size && sameType(left.element, right.element);
  }
  if (isRecord(left) && isRecord(right)) {
    return (
      left.name === right.name &&
      left.fields.length === right.fields.length &&
      left.fields.every((field, index) =>
        sameType(field.type, right.fields[index]?.type ?? voidType),
      )
    );
  }
  return left.kind === right.kind && describe(left) === describe(right);
}

export function describe(type: Type): string {
  switch (type.kind) {
    case 'bits':
      return type.name ?? `${type.signed ? 'int' : 'bit'}<${type.width}>`;
    case 'bool':
      return 'bool';
    case 'varbit':
      return `varbit<${type.maximum}>`;
    case 'stack':
      return `${describe(type.element)}[${type.size}]`;
    default:
      return type.name;
  }
}
