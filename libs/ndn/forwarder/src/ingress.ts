import { noBound, type P4nfHeader, P4nfKind } from '@fixp/ndn/p4nf';
import { type DataView, InterestView, NackReason, type Span, spanOf } from '@fixp/ndn/wire';
import type { NpcDropReason } from './counts.js';
import type { Face } from './face.js';
import { cache, type Parts } from './parts.js';
import { attemptBits, lessSevere, none, type PitEntry, Request, unitsOf } from './pit-records.js';
import { noHint } from './switch-link.js';

const attemptMask = 2 ** attemptBits - 1;
/** Tokens stay below 2^31, so that the runtime need not box them. */
const tokenMask = 0x7fffffff;

/** The consumers' half of an NPC: it sends Interests into the core and hands out the answers. */
export class Ingress {
  slowLookups = 0;
  private latestToken: number;
  private readonly rewritten = new InterestView();

  constructor(private readonly parts: Parts) {
    this.latestToken = parts.random() & tokenMask & ~attemptMask;
  }

  onInterest(face: Face, received: InterestView, token: string, now: number): void {
    const { pit, store } = this.parts;
    const { counts } = face.port;
    const entry = pit.find(received);
    const previous = entry?.requests.find((request) => request.face === face);
    if (this.hasLooped(received, entry, previous)) {
      this.refuse(face, received, token, 'duplicate_nonce', NackReason.Duplicate);
      return;
    }
    const stored = store.find(received, face.member, now);
    if (stored) {
      counts.storeHits += 1;
      face.sendData(stored, token);
      return;
    }
    if (received.hopLimit === 1) {
      counts.drop('hop_limit');
      return;
    }
    const interest = this.prepare(received);
    if (!interest) {
      counts.drop('oversize');
      return;
    }
    if (!pit.requestQuota.allows(face.member, unitsOf(interest) - (previous?.units ?? 0))) {
      this.refuse(face, received, token, 'pit_quota', NackReason.Congestion);
      return;
    }
    const coreToken = previous ? nextAttempt(previous.token) : this.newToken();
    const request = new Request(entry ?? pit.create(interest), interest, face, token, coreToken);
    pit.add(request, interest.lifetimeMs, now);
    if (previous) {
      pit.remove(previous, previous.nonce !== request.nonce);
    }
    this.lookUp(request, interest);
  }

  /**
   * Data that was routed on its own name serves all who peer with its origin. Anyone can be named
   * in a hint, so Data that was fetched by one serves only the request that gave it.
   */
  onData(header: P4nfHeader, data: DataView, hint: number, now: number): void {
    const { pit, plane, link, store } = this.parts;
    const entries = pit.matching(data);
    let outcome: NpcDropReason | undefined = 'unsolicited_data';
    for (const entry of entries) {
      for (const request of entry.requests) {
        const isAnswer = request.token >> attemptBits === header.token >> attemptBits;
        if (request.expiresAt < now || (hint !== noHint && !isAnswer)) {
          continue;
        }
        if (plane.peers(request.member, header.member)) {
          outcome = undefined;
          pit.remove(request, entry.mustBeFresh);
          request.face.sendData(data, request.faceToken);
        } else if (isAnswer) {
          outcome &&= 'policy';
        }
      }
    }
    if (outcome) {
      link.counts.drop(outcome);
    } else if (hint === noHint && header.from !== link.edgeId) {
      cache(store, data, header.member, entries, now);
    }
  }

  /** An Interest is back from the switch or an edge, with no Data. */
  onReturn(header: P4nfHeader, interest: InterestView, nack: number): void {
    const request = this.parts.pit.find(interest)?.requests.find((r) => r.token === header.token);
    if (!request) {
      // A refusal often loses the race against another edge's Data.
      if (header.kind === P4nfKind.Nack) {
        this.parts.link.counts.drop('unsolicited_nack');
      }
    } else if (header.kind === P4nfKind.NoRoute) {
      this.tryNextHint(request);
    } else if (header.kind === P4nfKind.AskPlane) {
      this.askPlane(request);
    } else if (!request.answered.includes(header.from)) {
      request.answered = [...request.answered, header.from];
      if (header.kind === P4nfKind.Nack) {
        request.reason = lessSevere(request.reason, Math.max(nack, 0));
      }
      if (request.answered.length >= header.edges) {
        this.conclude(request, header.matched);
      }
    }
  }

  private hasLooped(
    { name, nonce }: InterestView,
    entry: PitEntry | undefined,
    previous: Request | undefined,
  ): boolean {
    if (nonce === undefined || nonce === previous?.nonce) {
      return false;
    }
    return (
      this.parts.pit.deadNonces.has(name, nonce) ||
      (entry !== undefined &&
        (entry.requests.some((request) => request.nonce === nonce) ||
          entry.visits.some((visit) => visit.nonce === nonce)))
    );
  }

  /** The whole exchange counts as one hop. Undefined if a nonce would make it too long. */
  private prepare(interest: InterestView): InterestView | undefined {
    const { nonce, hopLimit } = interest;
    if (nonce !== undefined && hopLimit === undefined) {
      return interest;
    }
    const changes = { nonce: nonce ?? this.parts.random(), hopLimit: hopLimit && hopLimit - 1 };
    return this.rewritten.read(spanOf(interest.rewrite(changes))) ? undefined : this.rewritten;
  }

  private lookUp(request: Request, interest: InterestView): void {
    if (request.hint === noHint) {
      this.parts.link.lookUp(request, interest, interest.nameStart, interest.nameEnd);
    } else {
      const { start, end } = interest.hints[request.hint];
      this.parts.link.lookUp(request, interest, start, end);
    }
  }

  /** Every edge of the match has answered. */
  private conclude(request: Request, matched: number): void {
    if (request.reason !== undefined) {
      this.parts.pit.remove(request, true);
      request.face.sendNack(this.recall(request), request.faceToken, request.reason);
    } else if (matched > 0 && matched < request.below) {
      this.retry(request, request.hint, matched);
    } else {
      this.tryNextHint(request);
    }
  }

  private tryNextHint(request: Request): void {
    const hints = request.hint === noHint ? 0 : this.recall(request).hints.length;
    if (request.hint + 1 < Math.min(hints, this.parts.limits.hints)) {
      this.retry(request, request.hint + 1, noBound);
    } else {
      this.giveUp(request, 'no_route', NackReason.NoRoute);
    }
  }

  private retry(request: Request, hint: number, below: number): void {
    request.token = nextAttempt(request.token);
    request.hint = hint;
    request.below = below;
    request.answered = none;
    this.lookUp(request, this.recall(request));
  }

  private askPlane(request: Request): void {
    const { plane, limits, link, resume } = this.parts;
    const { port } = request.face;
    if (port.slowLookups >= limits.slowLookups) {
      this.giveUp(request, 'slow_path_busy', NackReason.Congestion);
      return;
    }
    const { name, hints, bytes } = this.recall(request);
    const hint = request.hint === noHint ? undefined : hints[request.hint];
    const afterwards = (work: () => void): void => {
      port.slowLookups -= 1;
      resume(() => request.entry.requests.includes(request) && work());
    };
    port.slowLookups += 1;
    this.slowLookups += 1;
    plane.lookUp(hint ? bytes.toString('latin1', hint.start, hint.end) : name, request.below).then(
      (match) =>
        afterwards(() =>
          match
            ? link.sendInterest(request, this.recall(request), match.matched, match.edges)
            : this.tryNextHint(request),
        ),
      () => afterwards(() => this.giveUp(request, 'plane_away', NackReason.Congestion)),
    );
  }

  private giveUp(request: Request, why: NpcDropReason, reason: number): void {
    this.parts.pit.remove(request, false);
    this.refuse(request.face, this.recall(request), request.faceToken, why, reason);
  }

  private refuse(
    face: Face,
    interest: Span,
    token: string,
    why: NpcDropReason,
    nack: number,
  ): void {
    face.port.counts.drop(why);
    face.sendNack(interest, token, nack);
  }

  private recall({ wire }: Request): InterestView {
    this.rewritten.read(spanOf(Buffer.from(wire, 'latin1')));
    return this.rewritten;
  }

  private newToken(): number {
    this.latestToken = (this.latestToken + attemptMask + 1) & tokenMask;
    return this.latestToken;
  }
}

function nextAttempt(token: number): number {
  return (token & ~attemptMask) | ((token + 1) & attemptMask);
}
