import { type DataView, implicitDigestOf, type InterestView, type Span } from '@fixp/ndn/wire';
import { ByteViews } from '@fixp/util';
import { hashName } from './name-hash.js';
import type { Plane } from './plane.js';

/** The numbers that stand before each packet in the ring. */
const Field = { FreshUntil: 0, Origin: 1, Length: 2, NameOffset: 3, NameLength: 4 } as const;
const fieldBytes = Float64Array.BYTES_PER_ELEMENT;
const headerBytes = 5 * fieldBytes;

/** A bucket of the index is four pairs of a hash and a position: one cache line. */
const bucketNumbers = 8;
const ringBytesPerBucket = 1024;

export interface StoredData extends Span {
  /** The id of the member that it came from. */
  readonly origin: number;
  readonly freshUntil: number;
  /** By how much its name is longer than the Interest's. */
  readonly unaskedBytes: number;
}

/**
 * Recent Data in a ring of fixed size, so the oldest goes first and nothing is allocated. Data is
 * found only under the name of the Interest that fetched it, since any longer name, even its own,
 * may be routed to someone else.
 */
export class ContentStore {
  private readonly ring: Buffer;
  private readonly views: ByteViews;
  private readonly fields: Float64Array;
  private readonly index: Float64Array;
  private readonly buckets: number;
  /** Counts all bytes ever written. It starts past the ring's size, so 0 is never valid. */
  private head: number;
  private latest = 0;

  constructor(
    capacityBytes: number,
    private readonly plane: Pick<Plane, 'peers'>,
    private readonly seed: number,
  ) {
    this.fields = new Float64Array(Math.floor(capacityBytes / fieldBytes));
    this.ring = Buffer.from(this.fields.buffer);
    this.views = new ByteViews(this.ring);
    this.buckets = Math.ceil(capacityBytes / ringBytesPerBucket);
    this.index = new Float64Array(this.buckets * bucketNumbers);
    this.head = this.ring.length + fieldBytes;
  }

  /** It will be found under the first `askedBytes` of its name. */
  add(data: DataView, askedBytes: number, origin: number, freshUntil: number): void {
    const { ring, fields } = this;
    const length = data.end - data.start;
    const size = headerBytes + Math.ceil(length / fieldBytes) * fieldBytes;
    if (size > ring.length) {
      return;
    }
    let at = this.head % ring.length;
    if (at + size > ring.length) {
      this.head += ring.length - at;
      at = 0;
    }
    const header = at / fieldBytes;
    fields[header + Field.FreshUntil] = freshUntil;
    fields[header + Field.Origin] = origin;
    fields[header + Field.Length] = length;
    fields[header + Field.NameOffset] = data.nameStart - data.start;
    fields[header + Field.NameLength] = data.name.length;
    ByteViews.of(data.bytes).copyTo(this.views, at + headerBytes, data.start, data.end);
    this.latest = this.head;
    this.head += size;
    this.indexLatestUnder(hashName(data.name, askedBytes, this.seed));
  }

  private indexLatestUnder(hash: number): void {
    const { index } = this;
    const bucket = this.bucketOf(hash);
    let oldest = bucket;
    for (let at = bucket; at < bucket + bucketNumbers; at += 2) {
      if (index[at] === hash) {
        oldest = at;
        break;
      }
      if (index[at + 1] < index[oldest + 1]) {
        oldest = at;
      }
    }
    index[oldest] = hash;
    index[oldest + 1] = this.latest;
  }

  /** Data for an Interest of this member, from an origin that it peers with now. */
  find(interest: InterestView, member: number, now: number): StoredData | undefined {
    if (this.latest === 0) {
      return undefined;
    }
    const { index, ring } = this;
    const hash = hashName(interest.name, interest.baseEnd - interest.nameStart, this.seed);
    const bucket = this.bucketOf(hash);
    for (let at = bucket; at < bucket + bucketNumbers; at += 2) {
      if (index[at] === hash && index[at + 1] >= this.head - ring.length) {
        return this.check(index[at + 1] % ring.length, interest, member, now);
      }
    }
    return undefined;
  }

  private check(
    at: number,
    interest: InterestView,
    member: number,
    now: number,
  ): StoredData | undefined {
    const { ring, fields } = this;
    const { bytes, nameStart, baseEnd, nameEnd } = interest;
    const header = at / fieldBytes;
    const start = at + headerBytes;
    const name = start + fields[header + Field.NameOffset];
    const wanted = baseEnd - nameStart;
    const surplus = fields[header + Field.NameLength] - wanted;
    const origin = fields[header + Field.Origin];
    const freshUntil = fields[header + Field.FreshUntil];
    const end = start + fields[header + Field.Length];
    const data = { bytes: ring, start, end, origin, freshUntil, unaskedBytes: surplus };
    const matches =
      (surplus === 0 || (surplus > 0 && interest.canBePrefix)) &&
      (!interest.mustBeFresh || now < freshUntil) &&
      this.plane.peers(member, origin) &&
      ring.compare(bytes, nameStart, baseEnd, name, name + wanted) === 0 &&
      (baseEnd === nameEnd || (surplus === 0 && interest.name.endsWith(implicitDigestOf(data))));
    return matches ? data : undefined;
  }

  private bucketOf(hash: number): number {
    return ((hash >>> 1) % this.buckets) * bucketNumbers;
  }
}
