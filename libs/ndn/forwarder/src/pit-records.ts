import { type Name, noBound, type P4nfHeader } from '@fixp/ndn/p4nf';
import type { DataView, InterestView } from '@fixp/ndn/wire';
import { type Attempt, noHint } from './core-token.js';
import type { Face } from './face.js';
import type { Label } from './switch-link.js';
import type { Timed } from './timer-wheel.js';

/** An Interest costs its sender one unit of quota for every 512 bytes, rounded up. */
const bytesPerUnit = 512;

/** The low bits of a token count attempts. The others stay the same in retransmissions. */
export const attemptBits = 8;

export function unitsOf(interest: InterestView): number {
  return Math.ceil((interest.end - interest.start) / bytesPerUnit);
}

/** The Interests that have one name and the same selectors. */
export class PitEntry {
  readonly name: Name;
  readonly canBePrefix: boolean;
  readonly mustBeFresh: boolean;
  readonly hasDigest: boolean;
  /** Lists are replaced and never changed, so records may be removed while one is read. */
  faceRecords: readonly FaceRecord[] = none;
  coreRecords: readonly CoreRecord[] = none;

  constructor(
    interest: InterestView,
    /** The next entry of the same name. */
    public next: PitEntry | undefined,
  ) {
    this.name = interest.name;
    this.canBePrefix = interest.canBePrefix;
    this.mustBeFresh = interest.mustBeFresh;
    this.hasDigest = interest.baseEnd < interest.nameEnd;
  }
}

export const none: readonly never[] = [];

export type PitRecord = FaceRecord | CoreRecord;

/** NFD's in-record: one pending Interest of one downstream. */
abstract class InRecord implements Timed<PitRecord> {
  expiresAt = 0;
  slot = 0;
  earlier: PitRecord | undefined = undefined;
  later: PitRecord | undefined = undefined;
  readonly units: number;
  readonly nonce: number;
  /** The least severe reason of the Nacks so far. */
  reason: number | undefined = undefined;

  constructor(
    readonly entry: PitEntry,
    interest: InterestView,
    readonly member: number,
  ) {
    this.units = unitsOf(interest);
    this.nonce = interest.nonce ?? 0;
  }
}

/** The in-record of an Interest from a face of this edge. */
export class FaceRecord extends InRecord implements Attempt {
  /** The whole Interest, one character a byte. */
  readonly wire: string;
  readonly mark: number;
  hint: number;
  below = noBound;
  retransmissions = 0;
  failovers = 0;
  /** The most that any edge has reported for this match. */
  backups = 0;
  /** The edges that have Nacked or refused this attempt. */
  answered: readonly number[] = none;

  constructor(
    entry: PitEntry,
    interest: InterestView,
    readonly face: Face,
    /** The consumer's PIT token. */
    readonly faceToken: string,
    public token: number,
  ) {
    super(entry, interest, face.member);
    this.wire = interest.bytes.toString('latin1', interest.start, interest.end);
    this.mark = interest.mark;
    this.hint = interest.hints.length > 0 ? 0 : noHint;
  }
}

/** NFD's out-record: what was last sent to one origin. The core records of an entry share it. */
export interface OutRecord {
  readonly face: Face;
  nonce: number;
  sentAt: number;
  expiresAt: number;
  /** A retransmission within this time of `sentAt` is not forwarded. */
  suppressMs: number;
}

/** The in-record of an Interest from the core, for origins at this edge. */
export class CoreRecord extends InRecord implements Label {
  readonly from: number;
  readonly token: number;
  readonly matched: number;
  readonly edges: number;
  /** The origins that only an earlier transmission went to. They may still answer. */
  askedBefore: readonly OutRecord[] = none;

  constructor(
    entry: PitEntry,
    interest: InterestView,
    header: P4nfHeader,
    readonly hint: number,
    readonly backups: number,
    /** The origins that have not Nacked it. */
    public awaited: readonly OutRecord[],
  ) {
    super(entry, interest, header.member);
    this.from = header.from;
    this.token = header.token;
    this.matched = header.matched;
    this.edges = header.edges;
  }
}

/** How much of the name of Data was in the Interests of an entry that it satisfies. */
export function askedBytesOf(entry: PitEntry, data: DataView): number {
  return Math.min(entry.name.length, data.name.length);
}

/** As NFD chooses among Nacks: a lower reason is less severe, but no reason is the worst. */
export function lessSevere(known: number | undefined, reason: number): number {
  return known && reason ? Math.min(known, reason) : known || reason;
}
