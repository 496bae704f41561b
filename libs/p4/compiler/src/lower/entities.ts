import { fail, type SourceLine } from '../diagnostics.js';
import type { Entity, NamedField, PackedField, Piece } from '../ir.js';
import { limits } from '../limits.js';
import {
  annotationArguments,
  annotationText,
  formatAnnotation,
  hasAnnotation,
} from '../syntax/annotations.js';
import type { Annotation } from '../syntax/ast.js';
import { evaluateCount } from './expressions.js';
import type { Lowering } from './lowering.js';
import type { Scope } from './scope.js';
import type { Owner } from './values.js';

interface Annotated {
  readonly name: string;
  readonly annotations: readonly Annotation[];
}

/** These have fields of their own in P4Info. */
const unlistedAnnotations = new Set(['name', 'id', 'hidden', 'brief', 'description']);

export function controlPlaneName(owner: Owner, { name, annotations }: Annotated): string {
  const local = annotationText(annotations, 'name') ?? name;
  if (local.startsWith('.')) return local.slice(1);
  return owner.path ? `${owner.path}.${local}` : local;
}

/** The value of @id, or 0. */
function pinnedId(lowering: Lowering, scope: Scope, annotations: readonly Annotation[]): number {
  const [id] = annotationArguments(annotations, 'id');
  return id ? evaluateCount(lowering, scope, id, 'an @id', 2 ** 32 - 1) : 0;
}

export function newEntity(
  lowering: Lowering,
  scope: Scope,
  name: string,
  { annotations, at }: { annotations: readonly Annotation[]; at: SourceLine },
): Entity {
  if (name.length > limits.nameLength) {
    fail(at, `a control-plane name has at most ${limits.nameLength} characters`);
  }
  lowering.charge(name.length);
  const listed = annotations.filter((annotation) => !unlistedAnnotations.has(annotation.name));
  const id = pinnedId(lowering, scope, annotations);
  const preamble = {
    id,
    name,
    alias: name,
    ...(listed.length > 0 && { annotations: listed.map(formatAnnotation) }),
  };
  return { preamble, at, hidden: hasAnnotation(annotations, 'hidden') };
}

/** Names keys, parameters or header fields, and numbers them from 1 around any that have an @id. */
export function nameFields<T extends Annotated & { width: number }>(
  lowering: Lowering,
  scope: Scope,
  fields: readonly T[],
): (T & NamedField)[] {
  const pinned = fields.map(({ annotations }) => pinnedId(lowering, scope, annotations));
  const taken = new Set(pinned);
  let last = 0;
  const nextFree = (): number => {
    while (taken.has(++last));
    return last;
  };
  return fields.map((field, position) => ({
    ...field,
    id: pinned[position] || nextFree(),
    name: annotationText(field.annotations, 'name') ?? field.name,
  }));
}

/** Fits fields into few words, never splitting a 32-bit word of a value. */
export function pack<T extends NamedField>(
  fields: readonly T[],
): [fields: (T & PackedField)[], words: number] {
  const used: number[] = [];
  const packed = fields.map((field) => {
    const pieces: Piece[] = [];
    for (let low = 0; low < field.width; low += 32) {
      const width = Math.min(32, field.width - low);
      const freeWord = width === 32 ? -1 : used.findIndex((taken) => taken + width <= 32);
      const word = freeWord < 0 ? used.length : freeWord;
      const shift = used[word] ?? 0;
      used[word] = shift + width;
      pieces.push({ word, shift, width });
    }
    return { ...field, pieces };
  });
  return [packed, used.length];
}
