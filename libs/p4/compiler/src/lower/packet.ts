import { fail, unsupported, type SourceLine } from '../diagnostics.js';
import * as ir from '../ir-build.js';
import type { Expr, Location } from '../ir.js';
import { asWritable, invalidateSiblings } from './assign.js';
import { asNumber, itemsOf } from './convert.js';
import type { Lowering } from './lowering.js';
import { locationOf, positionOf, validityOf, type Place } from './places.js';
import { bits, describe, isPackable, packedBitsOf, type RecordType, type Type } from './types.js';
import { describeValue, voidValue, scalar, type Value } from './values.js';

const cursorWord = ir.controlWord('cursor');

/** A header is fixed bytes, or fixed bytes on each side of one varbit. */
interface Segment {
  readonly location: Location;
  /** The most bits of a varbit. */
  readonly maximum?: number;
}

/** The methods of packet_in and packet_out. */
export function callPacketMethod(
  lowering: Lowering,
  name: string,
  [first = voidValue, second]: readonly Value[],
  typeArgument: Type | undefined,
  at: SourceLine,
): Value {
  if (lowering.stage && lowering.stage !== (name === 'emit' ? 'deparse' : 'parse')) {
    fail(at, `${name} cannot be called here`);
  }
  const needType = (): Type => typeArgument ?? fail(at, `${name} needs a type, as in ${name}<T>`);
  if (name === 'lookahead') return lookAhead(lowering, needType(), at);
  if (name === 'length') return scalar(bits(32), ir.load(ir.controlWord('receivedLength')));
  if (name === 'emit') {
    emit(lowering, first, at);
  } else if (name === 'advance') {
    const bytes = wholeBytes(lowering, first, at);
    requireBytes(lowering, bytes, at);
    advance(lowering, bytes);
  } else {
    const header =
      first.kind === 'anything' ? lowering.allocate(needType()) : asWritable(first, at);
    extract(lowering, header, second, at);
  }
  return voidValue;
}

function segmentsOf({ bit, index }: Place, type: RecordType, at: SourceLine): Segment[] {
  const segments: Segment[] = [];
  let start = 0;
  let width = 0;
  const close = (): void => {
    if (width % 8 !== 0) unsupported(at, `header ${type.name}, which is not whole bytes,`);
    if (width > 0) segments.push({ location: { bit: bit + start, width, index } });
  };
  for (const field of type.fields) {
    if (field.type.kind !== 'varbit') {
      width += packedBitsOf(field.type);
      continue;
    }
    if (start > 0) fail(at, `header ${type.name} has more than one varbit`);
    close();
    const location = { bit: bit + field.packedOffset, width: field.type.width, index };
    segments.push({ location, maximum: field.type.maximum });
    [start, width] = [field.packedOffset + field.type.width, 0];
  }
  close();
  return segments;
}

function wholeBytes(lowering: Lowering, size: Value, at: SourceLine): Expr {
  const count = lowering.pin(ir.resize(asNumber(size, 32, at), 32));
  const isWhole = ir.equal(ir.slice(count, 0, 3), ir.constant(0, 3));
  lowering.when(ir.not(isWhole), () => lowering.reject('ParserInvalidArgument', at));
  return ir.resize(ir.slice(count, 3, 29), 32);
}

function requireBytes(lowering: Lowering, bytes: Expr, at: SourceLine): void {
  const left = ir.binary('-', ir.load(ir.controlWord('end')), ir.load(cursorWord));
  lowering.when(ir.less(left, bytes), () => lowering.reject('PacketTooShort', at));
}

function advance(lowering: Lowering, bytes: Expr): void {
  lowering.assign(cursorWord, ir.binary('+', ir.load(cursorWord), bytes));
}

function extract(lowering: Lowering, header: Place, size: Value | undefined, at: SourceLine): void {
  const { type, nextOf } = header;
  if (type.kind !== 'header') fail(at, `extract takes a header, not ${describe(type)}`);
  const segments = segmentsOf(header, type, at);
  const maximum = segments.find((segment) => segment.maximum !== undefined)?.maximum;
  if ((maximum === undefined) !== (size === undefined)) {
    fail(at, 'extract takes a size exactly when the header has a varbit');
  }
  const fixed = segments.filter((segment) => segment.maximum === undefined);
  const fixedBytes = fixed.reduce((sum, { location }) => sum + location.width / 8, 0);
  const variableBytes = size ? wholeBytes(lowering, size, at) : ir.constant(0, 32);
  requireBytes(lowering, ir.binary('+', variableBytes, ir.constant(fixedBytes, 32)), at);
  lowering.when(ir.less(ir.constant((maximum ?? 0) >> 3, 32), variableBytes), () =>
    lowering.reject('HeaderTooShort', at),
  );
  for (const segment of segments) {
    const { location } = segment;
    lowering.charge(ir.wordsFor(location.width));
    if (segment.maximum === undefined) {
      lowering.emit({ kind: 'read', location });
      advance(lowering, ir.constant(location.width / 8, 32));
    } else {
      lowering.assign(
        { ...location, width: 32 },
        ir.binary('*', variableBytes, ir.constant(8, 32)),
      );
      lowering.emit({ kind: 'readVarbit', location });
      advance(lowering, variableBytes);
    }
  }
  lowering.set(validityOf(header), 1);
  invalidateSiblings(lowering, header);
  if (nextOf) {
    const position = positionOf(nextOf, at);
    lowering.assign(position, ir.binary('+', ir.load(position), ir.constant(1, position.width)));
  }
}

function lookAhead(lowering: Lowering, type: Type, at: SourceLine): Place {
  const isHeader = type.kind === 'header' && type.fields.every((field) => isPackable(field.type));
  if (!isHeader && !isPackable(type)) unsupported(at, `lookahead of ${describe(type)}`);
  const place = { ...lowering.allocate(type), packed: !isHeader, readOnly: true };
  const bytes = Math.ceil(packedBitsOf(type) / 8);
  requireBytes(lowering, ir.constant(bytes, 32), at);
  lowering.emit({ kind: 'read', location: { bit: place.bit, width: bytes * 8 } });
  if (isHeader) lowering.set(validityOf(place), 1);
  return place;
}

function emit(lowering: Lowering, value: Value, at: SourceLine): void {
  if (value.kind !== 'place' || value.type.kind !== 'header') {
    const parts = itemsOf(value) ?? fail(at, `emit takes headers, not ${describeValue(value)}`);
    for (const part of parts) emit(lowering, part, at);
    return;
  }
  const segments = segmentsOf(value, value.type, at);
  lowering.emittedBytes += locationOf(value).width / 8;
  lowering.charge(value.type.words);
  lowering.when(ir.load(validityOf(value)), () => {
    for (const { location, maximum } of segments) {
      lowering.emit({ kind: maximum === undefined ? 'write' : 'writeVarbit', location });
    }
  });
}
