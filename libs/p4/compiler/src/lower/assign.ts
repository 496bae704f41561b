import { fail, type SourceLine } from '../diagnostics.js';
import { binary, constant, controlWord, load, not, wordsFor } from '../ir-build.js';
import { asScalar, convert, itemsOf } from './convert.js';
import type { Lowering } from './lowering.js';
import { locationOf, partsOf, positionOf, validityOf, type Place } from './places.js';
import { isScalar, layoutOf, packedBitsOf } from './types.js';
import { describeValue, voidValue, scalar, type Value } from './values.js';

export function asWritable(value: Value, at: SourceLine): Place {
  if (value.kind !== 'place' || value.readOnly) {
    fail(
      at,
      `cannot assign to ${describeValue(value)}: it is read-only, like a constant or an \`in\` parameter`,
    );
  }
  return value;
}

export function assign(lowering: Lowering, target: Place, value: Value, at: SourceLine): void {
  const converted = convert(value, target.type, at);
  // The items of a list may read what the assignment is about to change.
  const source = converted.kind === 'list' ? snapshot(lowering, converted, at) : converted;
  store(lowering, target, source, at);
}

function store(lowering: Lowering, target: Place, source: Value, at: SourceLine): void {
  const { type } = target;
  if (isScalar(type)) return lowering.assign(locationOf(target), asScalar(source, at).expr);
  if (source.kind === 'invalid') return invalidate(lowering, target);
  if (type.kind === 'header' && source.kind === 'place') {
    const valid = load(validityOf(source));
    lowering.assign(locationOf(target), load(locationOf(source)));
    lowering.assign(validityOf(target), valid);
    if (target.union) lowering.when(valid, () => invalidateSiblings(lowering, target));
    return;
  }
  if (type.kind === 'header') setValid(lowering, target);
  if (type.kind === 'stack' && source.kind === 'place') {
    lowering.assign(positionOf(target, at), load(positionOf(source, at)));
  }
  const items = itemsOf(source) ?? [];
  partsOf(target).forEach((part, position) =>
    store(lowering, { ...part, union: undefined }, items[position] ?? voidValue, at),
  );
}

/** A copy that later assignments do not change. */
export function snapshot(lowering: Lowering, value: Value, at: SourceLine): Value {
  switch (value.kind) {
    case 'scalar':
      return scalar(value.type, lowering.pin(value.expr));
    case 'choice':
      return {
        kind: 'choice',
        condition: lowering.pin(value.condition),
        then: snapshot(lowering, value.then, at),
        otherwise: snapshot(lowering, value.otherwise, at),
      };
    case 'list':
      return { ...value, items: value.items.map((item) => snapshot(lowering, item, at)) };
    case 'place': {
      if (value.isFixed) return value;
      const copy = lowering.allocate(value.type);
      store(lowering, copy, value, at);
      return { ...copy, readOnly: true, isFixed: true };
    }
    default:
      return value;
  }
}

/** The same storage, even if the variables in its index change. */
export function pinPlace(lowering: Lowering, place: Place): Place {
  if (!place.index) return place;
  const index = { ...place.index, value: lowering.pin(place.index.value) };
  const repoint = (outer?: Place): Place | undefined =>
    outer && { ...outer, index, union: repoint(outer.union) };
  return { ...place, index, header: repoint(place.header), union: repoint(place.union) };
}

/** Makes every header in it invalid, and rewinds every stack. */
export function invalidate(lowering: Lowering, place: Place): void {
  const { flags } = layoutOf(place.type);
  if (!place.index) return lowering.set({ bit: place.flag, width: flags }, 0);
  for (let flag = 0; flag < flags; flag++) {
    lowering.set(validityOf({ ...place, flag: place.flag + flag }), 0);
  }
}

/** Gives a new variable the value that it has on BMv2: zero, and invalid. */
export function clear(lowering: Lowering, place: Place): void {
  const { words, flags } = layoutOf(place.type);
  lowering.set({ bit: place.flag, width: (wordsFor(flags) + words) * 32 }, 0);
}

export function invalidateSiblings(lowering: Lowering, header: Place): void {
  for (const sibling of header.union ? partsOf(header.union) : []) {
    if (sibling.flag !== header.flag) lowering.set(validityOf(sibling), 0);
  }
}

export function setValid(lowering: Lowering, header: Place): void {
  lowering.when(not(load(validityOf(header))), () => {
    lowering.set(locationOf(header), 0);
    lowering.set(validityOf(header), 1);
    invalidateSiblings(lowering, header);
    adjustLength(lowering, header, '+');
  });
}

export function setInvalid(lowering: Lowering, header: Place): void {
  lowering.when(load(validityOf(header)), () => {
    lowering.set(validityOf(header), 0);
    adjustLength(lowering, header, '-');
  });
}

function adjustLength(lowering: Lowering, header: Place, operator: '+' | '-'): void {
  if (lowering.stage !== 'ingress' || header.bit >= lowering.packetEnd * 32) return;
  const fixed = partsOf(header).filter(({ type }) => type.kind !== 'varbit');
  const bytes = fixed.reduce((sum, { type }) => sum + packedBitsOf(type), 0) >> 3;
  const length = controlWord('length');
  lowering.assign(length, binary(operator, load(length), constant(bytes, 32)));
}
