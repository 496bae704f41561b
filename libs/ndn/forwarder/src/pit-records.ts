import { type Name, noBound, type P4nfHeader } from '@fixp/ndn/p4nf';
import type { InterestView } from '@fixp/ndn/wire';
import type { Face } from './face.js';
import { type Attempt, type Label, noHint } from './switch-link.js';
import type { Timed } from './timer-wheel.js';

/** An Interest counts toward its sender's quota once for each of these that it has begun. */
const bytesPerUnit = 512;

/** The low bits of a token count a request's attempts. The rest stay when it is retransmitted. */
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
  requests: readonly Request[] = none;
  visits: readonly Visit[] = none;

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

export type PitRecord = Request | Visit;

/** An Interest from a face of this edge. */
export class Request implements Attempt, Timed<PitRecord> {
  expiresAt = 0;
  slot = 0;
  earlier: PitRecord | undefined = undefined;
  later: PitRecord | undefined = undefined;
  readonly member: number;
  readonly units: number;
  readonly nonce: number;
  /** The whole Interest, one character a byte. */
  readonly wire: string;
  hint: number;
  below = noBound;
  /** The edges that have Nacked or refused this attempt. */
  answered: readonly number[] = none;
  /** The least severe reason of their Nacks. */
  reason: number | undefined = undefined;

  constructor(
    readonly entry: PitEntry,
    interest: InterestView,
    readonly face: Face,
    /** The consumer's PIT token. */
    readonly faceToken: string,
    public token: number,
  ) {
    this.member = face.member;
    this.units = unitsOf(interest);
    this.nonce = interest.nonce ?? 0;
    this.wire = interest.bytes.toString('latin1', interest.start, interest.end);
    this.hint = interest.hints.length > 0 ? 0 : noHint;
  }
}

/** What was last sent to one origin. The visits of an entry share it. */
export interface Upstream {
  readonly face: Face;
  nonce: number;
  sentAt: number;
  expiresAt: number;
  /** A retransmission within this time of `sentAt` is not forwarded. */
  suppressMs: number;
}

/** An Interest from the core, for origins at this edge. */
export class Visit implements Label, Timed<PitRecord> {
  expiresAt = 0;
  slot = 0;
  earlier: PitRecord | undefined = undefined;
  later: PitRecord | undefined = undefined;
  readonly member: number;
  readonly units: number;
  readonly nonce: number;
  readonly from: number;
  readonly token: number;
  readonly matched: number;
  readonly edges: number;
  /** The least severe reason of the origins' Nacks. */
  reason: number | undefined = undefined;

  constructor(
    readonly entry: PitEntry,
    interest: InterestView,
    header: P4nfHeader,
    readonly hint: number,
    /** The origins that have not Nacked it. */
    public awaited: readonly Upstream[],
  ) {
    this.member = header.member;
    this.units = unitsOf(interest);
    this.nonce = interest.nonce ?? 0;
    this.from = header.from;
    this.token = header.token;
    this.matched = header.matched;
    this.edges = header.edges;
  }
}

/** As NFD chooses among Nacks: a lower reason is less severe, but no reason is the worst. */
export function lessSevere(known: number | undefined, reason: number): number {
  return known && reason ? Math.min(known, reason) : known || reason;
}
