import { formatName, type Name } from '@fixp/ndn/p4nf';
import { encodeInterest, type InterestFields } from '@fixp/ndn/wire';
import type { Cancel } from './clock.js';
import type { TableSnapshot } from './table-snapshot.js';
import { type FetchSteps, fetchTable, type Outcome } from './fetch-table.js';
import type { Certificate } from './security/certificate.js';
import type { SignedData } from './security/signed-data.js';
import { chainProblem } from './security/trust.js';
import { nonceOf, type RouterContext } from './router-context.js';
import { within } from './timers.js';
import type { Entry } from './wire/dv-info.js';
import type { Summary } from './wire/hello.js';

const lifetimeMs = 1000;
const maxAttempts = 3;
/** A refused table is fetched again after this, in case a key has been fixed. */
const refusedRetryMs = 2000;

export type Table = ReadonlyMap<string, Entry>;

export interface Refusal {
  reason: string;
  /** What the table said, unverified. */
  claimed: readonly Entry[];
}

/** A router discovered on a face, and our copy of its table. */
export class Neighbor {
  readonly uri: string;
  readonly since: number;
  lastSeenAt: number;
  /** By prefix. It is empty until a table is verified, and after one is refused. */
  table: Table = new Map();
  /** Of the key that signed `table`. */
  certificate: Certificate | undefined;
  refusal: Refusal | undefined;
  /** Why the last fetch failed. The table before it stays in use. */
  stalled: string | undefined;
  /** How much of our own table was last sent to its face. */
  read: { snapshot: TableSnapshot; parts: number } | undefined;

  private announced: Summary | undefined;
  private fetched: Summary | undefined;
  private hasPriority = false;
  private retryAt = 0;
  /** Set from when a fetch is planned until it ends. */
  private cancel: Cancel | undefined;
  private pending: { interest: InterestFields; resume(data: SignedData): void } | undefined;

  constructor(
    readonly name: Name,
    readonly face: string,
    private readonly context: RouterContext,
    private readonly onTable: (before: Table) => void,
  ) {
    this.uri = formatName(name);
    this.since = this.lastSeenAt = context.clock.now();
  }

  onHello(summary: Summary | undefined, hasPriority: boolean): void {
    const { context, certificate } = this;
    this.lastSeenAt = context.clock.now();
    this.announced = summary;
    this.hasPriority = hasPriority;
    if (certificate && chainProblem(certificate, context.anchors(), this.lastSeenAt)) {
      // It may have been renewed, so the table stays until the chain has been followed again.
      this.certificate = this.fetched = undefined;
    }
    if (!summary || this.isBehind()) {
      this.scheduleFetch();
    }
  }

  receive(data: SignedData): void {
    const interest = this.pending?.interest;
    if (
      interest?.name === data.name ||
      (interest?.canBePrefix && data.name.startsWith(interest.name))
    ) {
      this.pending?.resume(data);
    }
  }

  stop(): void {
    this.cancel?.();
    this.cancel = this.pending = undefined;
  }

  /** A version may also fall, or come again with another digest, when a router restarts. */
  private isBehind(): boolean {
    const { announced, fetched } = this;
    return announced?.version !== fetched?.version || announced?.digest !== fetched?.digest;
  }

  private scheduleFetch(): void {
    const { clock, timers, random, anchors } = this.context;
    if (this.cancel || clock.now() < this.retryAt) {
      return;
    }
    const delayMs = within(timers.fetchMs, random) + (this.hasPriority ? 0 : timers.deferMs);
    this.cancel = clock.after(delayMs, () => {
      const { name: router, certificate, announced } = this;
      const version = announced?.version ?? 1;
      const now = (): number => clock.now();
      const fetch = fetchTable({ router, version, certificate, anchors, now });
      this.advance(fetch, undefined, (outcome) => this.finishFetch(outcome, announced));
    });
  }

  private advance(
    fetch: FetchSteps<Outcome>,
    data: SignedData | undefined,
    onEnd: (outcome: Outcome) => void,
  ): void {
    this.stop();
    const step = fetch.next(data);
    if (step.done) {
      onEnd(step.value);
    } else {
      this.expressInterest(step.value, maxAttempts, (answer) => this.advance(fetch, answer, onEnd));
    }
  }

  private expressInterest(
    interest: InterestFields,
    left: number,
    resume: (data?: SignedData) => void,
  ): void {
    const { context } = this;
    this.pending = { interest, resume };
    this.cancel = context.clock.after(lifetimeMs, () =>
      left > 1 ? this.expressInterest(interest, left - 1, resume) : resume(),
    );
    const packet = encodeInterest({ ...interest, nonce: nonceOf(context), lifetimeMs });
    context.send(this.face, packet, 'interest');
  }

  private finishFetch(outcome: Outcome, summary: Summary | undefined): void {
    const { table: before, context } = this;
    this.stalled = outcome.kind === 'unanswered' ? outcome.reason : undefined;
    if (outcome.kind === 'verified') {
      this.table = new Map(outcome.entries.map((entry) => [entry.prefix, entry]));
      this.certificate = outcome.certificate;
      this.fetched = summary;
      this.refusal = undefined;
      if (this.isBehind()) {
        this.scheduleFetch();
      }
    } else if (outcome.kind === 'refused' || !this.certificate) {
      // Without a certificate that is still trusted, not even an old table may stay.
      this.table = new Map();
      this.certificate = this.fetched = undefined;
      this.refusal = outcome.kind === 'refused' ? outcome : this.refusal;
      this.retryAt = context.clock.now() + refusedRetryMs;
    }
    this.onTable(before);
  }
}
