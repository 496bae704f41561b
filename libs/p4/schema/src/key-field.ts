import type { MatchFieldInfo, MatchType } from '@fixp/p4/compiler';
import type { Slot, Value } from './values.js';
import {
  firstByteMask,
  isFilledWith,
  readNumber,
  readValue,
  widthOf,
  writeValue,
} from './values.js';

export interface TernaryMatch {
  value: Value;
  mask: Value;
}

export interface PrefixMatch {
  value: Value;
  prefixLength: number;
}

export interface RangeMatch {
  low: Value;
  high: Value;
}

/** A plain value matches only itself, whatever the kind of the field. */
export type Match = Value | TernaryMatch | PrefixMatch | RangeMatch;

function isValue(match: Match): match is Value {
  return typeof match !== 'object' || ArrayBuffer.isView(match);
}

/**
 * One match field of a packed key: its value (or low end), then its mask, high end, two-byte
 * prefix length or presence byte.
 */
export class KeyField implements Slot {
  readonly id: number;
  readonly name: string;
  readonly kind: MatchType;
  readonly bitwidth: number;
  readonly width: number;
  /** Where the part after the value starts. */
  readonly extraOffset: number;
  readonly end: number;

  constructor(
    info: MatchFieldInfo,
    readonly offset: number,
  ) {
    this.id = info.id;
    this.name = info.name;
    this.kind = info.matchType;
    this.bitwidth = info.bitwidth;
    this.width = widthOf(info.bitwidth);
    this.extraOffset = offset + this.width;
    const extra = { EXACT: 0, OPTIONAL: 1, LPM: 2, TERNARY: this.width, RANGE: this.width };
    this.end = this.extraOffset + extra[this.kind];
  }

  /** Bits outside a mask or prefix are cleared, so that equal matches give equal keys. */
  pack(key: Buffer, match: Match | undefined): void {
    if (match === undefined) {
      this.packWildcard(key);
    } else if (isValue(match)) {
      this.packSingleValue(key, match);
    } else if (this.kind === 'TERNARY' && 'mask' in match) {
      this.packTernary(key, match);
    } else if (this.kind === 'LPM' && 'prefixLength' in match) {
      this.packPrefix(key, match);
    } else if (this.kind === 'RANGE' && 'low' in match) {
      this.packRange(key, match);
    } else {
      const given = Object.keys(match).join(', ');
      throw new TypeError(`${this.name} is ${this.kind.toLowerCase()}, and takes no { ${given} }`);
    }
  }

  /** Undefined for a field that matches everything. */
  unpack(key: string): Match | undefined {
    if (this.isWildcard(key)) {
      return undefined;
    }
    const value = readValue(key, this.offset, this.width);
    switch (this.kind) {
      case 'TERNARY':
        return { value, mask: readValue(key, this.extraOffset, this.width) };
      case 'LPM':
        return { value, prefixLength: this.prefixLength(key) };
      case 'RANGE':
        return { low: value, high: readValue(key, this.extraOffset, this.width) };
      default:
        return value;
    }
  }

  prefixLength(key: string): number {
    return readNumber(key, this.extraOffset, 2);
  }

  isWildcard(key: string): boolean {
    if (this.kind !== 'RANGE') {
      return this.kind !== 'EXACT' && isFilledWith(0, key, this.extraOffset, this.end);
    }
    return (
      isFilledWith(0, key, this.offset, this.extraOffset) &&
      key.charCodeAt(this.extraOffset) === firstByteMask(this) &&
      isFilledWith(0xff, key, this.extraOffset + 1, this.end)
    );
  }

  /** Why this field of the key is not as `pack` would have written it. */
  check(key: string): string | undefined {
    const hasSecondValue = this.kind === 'TERNARY' || this.kind === 'RANGE';
    const second = hasSecondValue ? key.charCodeAt(this.extraOffset) : 0;
    if (Math.max(key.charCodeAt(this.offset), second) > firstByteMask(this)) {
      return `${this.name} is wider than ${this.bitwidth} bits`;
    }
    if (this.kind === 'EXACT') {
      return undefined;
    }
    if (this.kind === 'RANGE') {
      const reversed =
        key.slice(this.offset, this.extraOffset) > key.slice(this.extraOffset, this.end);
      return reversed ? `the range of ${this.name} ends before it starts` : undefined;
    }
    if (this.kind === 'LPM' && this.prefixLength(key) > this.bitwidth) {
      return `the prefix of ${this.name} is longer than ${this.bitwidth} bits`;
    }
    if (this.kind === 'OPTIONAL' && key.charCodeAt(this.extraOffset) > 1) {
      return `the presence byte of ${this.name} is neither 0 nor 1`;
    }
    for (let index = 0; index < this.width; index++) {
      if (key.charCodeAt(this.offset + index) & ~this.maskByte(key, index)) {
        return `${this.name} has bits set that it does not match on`;
      }
    }
    return undefined;
  }

  private maskByte(key: string, index: number): number {
    if (this.kind === 'LPM') {
      return this.prefixMaskByte(this.prefixLength(key), index);
    }
    return this.kind === 'TERNARY'
      ? key.charCodeAt(this.extraOffset + index)
      : key.charCodeAt(this.extraOffset) * 0xff;
  }

  private prefixMaskByte(prefixLength: number, index: number): number {
    const bits = this.width * 8 - this.bitwidth + prefixLength - index * 8;
    return (0xff00 >> Math.min(Math.max(bits, 0), 8)) & 0xff;
  }

  private packWildcard(key: Buffer): void {
    if (this.kind === 'EXACT') {
      throw new TypeError(`the exact field ${this.name} is missing`);
    }
    key.fill(0, this.offset, this.end);
    if (this.kind === 'RANGE') {
      this.fillExtraWithOnes(key);
    }
  }

  private packSingleValue(key: Buffer, value: Value): void {
    writeValue(key, this.offset, this, value);
    if (this.kind === 'TERNARY') {
      this.fillExtraWithOnes(key);
    } else if (this.kind === 'LPM') {
      key.writeUInt16BE(this.bitwidth, this.extraOffset);
    } else if (this.kind === 'RANGE') {
      writeValue(key, this.extraOffset, this, value);
    } else if (this.kind === 'OPTIONAL') {
      key[this.extraOffset] = 1;
    }
  }

  private packTernary(key: Buffer, { value, mask }: TernaryMatch): void {
    writeValue(key, this.offset, this, value);
    writeValue(key, this.extraOffset, this, mask);
    for (let index = 0; index < this.width; index++) {
      key[this.offset + index] &= key[this.extraOffset + index];
    }
  }

  private packPrefix(key: Buffer, { value, prefixLength }: PrefixMatch): void {
    if (!Number.isInteger(prefixLength) || prefixLength < 0 || prefixLength > this.bitwidth) {
      throw new RangeError(`${this.name} has no prefix of ${prefixLength} bits`);
    }
    writeValue(key, this.offset, this, value);
    key.writeUInt16BE(prefixLength, this.extraOffset);
    for (let index = 0; index < this.width; index++) {
      key[this.offset + index] &= this.prefixMaskByte(prefixLength, index);
    }
  }

  private packRange(key: Buffer, { low, high }: RangeMatch): void {
    writeValue(key, this.offset, this, low);
    writeValue(key, this.extraOffset, this, high);
    if (key.compare(key, this.extraOffset, this.end, this.offset, this.extraOffset) > 0) {
      throw new RangeError(`the range of ${this.name} ends before it starts`);
    }
  }

  private fillExtraWithOnes(key: Buffer): void {
    key.fill(0xff, this.extraOffset, this.end);
    key[this.extraOffset] = firstByteMask(this);
  }
}
