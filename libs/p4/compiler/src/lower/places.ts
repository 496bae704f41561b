import { fail, unsupported, type SourceLine } from '../diagnostics.js';
import { atMost, wordsFor } from '../ir-build.js';
import type { Expr, Location } from '../ir.js';
import {
  describe,
  isRecord,
  isScalar,
  layoutOf,
  packedBitsOf,
  stackPositionBits,
  type Field,
  type StackType,
  type Type,
} from './types.js';

/** Storage of some type in the state. */
export interface Place {
  readonly kind: 'place';
  readonly type: Type;
  /** The addresses, in bits, of its data and of its flags. */
  readonly bit: number;
  readonly flag: number;
  /** Laid out as on the wire, rather than each field in words of its own. */
  readonly packed?: boolean;
  /** Set inside a stack element that is chosen at run time. */
  readonly index?: { readonly value: Expr; readonly stride: number; readonly flagStride: number };
  readonly readOnly?: boolean;
  /** Nothing assigns to it while it is in use, so it never needs copying. */
  readonly isFixed?: boolean;
  /** The header that holds this field, or the union that holds this header. */
  readonly header?: Place;
  readonly union?: Place;
  /** Set on `stack.next`, which extract advances. */
  readonly nextOf?: Place;
}

export function fieldPlace(record: Place, field: Field): Place {
  const { kind } = record.type;
  const packed = record.packed || kind === 'header';
  return {
    kind: 'place',
    type: field.type,
    bit: record.bit + (packed ? field.packedOffset : field.offset),
    flag: record.flag + field.flag,
    packed,
    index: record.index,
    readOnly: record.readOnly,
    header: kind === 'header' ? record : record.header,
    union: kind === 'header_union' ? record : undefined,
    nextOf: record.nextOf,
  };
}

export function elementPlace(stack: Place, type: StackType, position: number): Place {
  const { words, flags } = layoutOf(type.element);
  const { bit, flag, index, readOnly } = stack;
  return {
    kind: 'place',
    type: type.element,
    bit: bit + position * words * 32,
    flag: flag + stackPositionBits + position * flags,
    index,
    readOnly,
  };
}

export function indexedPlace(stack: Place, type: StackType, position: Expr, at: SourceLine): Place {
  if (stack.index) unsupported(at, 'a variable index inside a variable index');
  const { words, flags } = layoutOf(type.element);
  const index = { value: atMost(position, type.size), stride: words * 32, flagStride: flags };
  return { ...elementPlace(stack, type, 0), index };
}

/** The fields of a record, or the elements of a stack. */
export function partsOf(place: Place): Place[] {
  const { type } = place;
  if (isRecord(type)) return type.fields.map((field) => fieldPlace(place, field));
  if (type.kind !== 'stack') return [];
  return Array.from({ length: type.size }, (_, position) => elementPlace(place, type, position));
}

export function namedField(record: Place, name: string, at: SourceLine): Place {
  const { type } = record;
  const field = isRecord(type) ? type.fields.find((field) => field.name === name) : undefined;
  return fieldPlace(record, field ?? fail(at, `${describe(type)} has no field called ${name}`));
}

/** The value of a scalar, or all the words of anything else. */
export function locationOf(place: Place): Location {
  const { type, bit, index } = place;
  if (place.packed) return { bit, width: packedBitsOf(type), index };
  if (!isScalar(type)) return { bit, width: layoutOf(type).words * 32, index };
  const { width } = type;
  return { bit: bit + wordsFor(width) * 32 - width, width, alone: true, index };
}

export function validityOf({ flag, index }: Place): Location {
  return { bit: flag, width: 1, index: index && { value: index.value, stride: index.flagStride } };
}

/** A stack's nextIndex. */
export function positionOf(stack: Place, at: SourceLine): Location {
  if (stack.index) unsupported(at, 'a stack inside an element with a variable index');
  return { bit: stack.flag, width: stackPositionBits };
}

export function overlaps(left: Place, right: Place): boolean {
  if (left.index || right.index) return true;
  const [a, b] = [locationOf(left), locationOf(right)];
  return a.bit < b.bit + b.width && b.bit < a.bit + a.width;
}
