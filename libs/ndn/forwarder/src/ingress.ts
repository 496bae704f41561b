import { noBound, type P4nfHeader, P4nfKind } from '@fixp/ndn/p4nf';
import {
  type DataView,
  InterestView,
  type LinkPacket,
  NackReason,
  type Span,
  spanOf,
} from '@fixp/ndn/wire';
import { backupsOf, freshMsOf, hintOf, noHint, unaskedBytesOf } from './core-token.js';
import type { NpcDropReason } from './counts.js';
import type { Face } from './face.js';
import type { ForwarderContext } from './context.js';
import {
  askedBytesOf,
  attemptBits,
  lessSevere,
  none,
  type PitEntry,
  FaceRecord,
  unitsOf,
} from './pit-records.js';

const attemptMask = 2 ** attemptBits - 1;
/** Tokens stay below 2^31, so that the runtime need not box them. */
const tokenMask = 0x7fffffff;

/** The consumers' half of an NPC: it sends Interests into the core and delivers the answers. */
export class Ingress {
  slowLookups = 0;
  private latestToken: number;
  private readonly rewritten = new InterestView();

  constructor(private readonly context: ForwarderContext) {
    this.latestToken = context.random() & tokenMask & ~attemptMask;
  }

  onInterest(face: Face, received: InterestView, token: string, now: number): void {
    const { pit, store } = this.context;
    const { counts } = face.port;
    const entry = pit.find(received);
    const previous = entry?.faceRecords.find((record) => record.face === face);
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
    if (!pit.faceQuota.allows(face.member, unitsOf(interest) - (previous?.units ?? 0))) {
      this.refuse(face, received, token, 'pit_quota', NackReason.Congestion);
      return;
    }
    const coreToken = previous ? nextAttempt(previous.token) : this.newToken();
    const record = new FaceRecord(entry ?? pit.create(interest), interest, face, token, coreToken);
    pit.add(record, interest.lifetimeMs, now);
    if (previous) {
      record.retransmissions = previous.retransmissions + 1;
      pit.remove(previous, previous.nonce !== record.nonce);
    }
    this.lookUp(record, interest);
  }

  /**
   * Data serves all who asked for the name that was routed to its origin, and peer with it. Data
   * from a hint or a shorter match serves only its own Interest, as the name may be another's.
   */
  onData(header: P4nfHeader, data: DataView, token: string, now: number): void {
    const { pit, plane, link, store } = this.context;
    const isShared = hintOf(token) === noHint;
    const askedBytes = data.name.length - unaskedBytesOf(token);
    const freshMs = freshMsOf(token);
    let outcome: NpcDropReason | undefined = 'unsolicited_data';
    const entries = pit.matching(data);
    // A face with several Interests that it satisfies needs one copy for each PIT token.
    const served = entries.length > 1 ? new Set<string>() : undefined;
    for (const entry of entries) {
      const servesAll =
        isShared &&
        askedBytesOf(entry, data) === askedBytes &&
        !(entry.mustBeFresh && freshMs === 0);
      for (const record of entry.faceRecords) {
        const isAnswer = record.token >> attemptBits === header.token >> attemptBits;
        if (record.expiresAt < now || !(servesAll || isAnswer)) {
          continue;
        }
        if (plane.peers(record.member, header.member)) {
          outcome = undefined;
          pit.remove(record, entry.mustBeFresh);
          const copy = served ? `${record.face.id} ${record.faceToken}` : '';
          if (!served?.has(copy)) {
            served?.add(copy);
            record.face.sendData(data, record.faceToken);
          }
        } else if (isAnswer) {
          outcome &&= 'policy';
        }
      }
    }
    if (outcome) {
      link.counts.drop(outcome);
    } else if (isShared && header.from !== link.edgeId) {
      store.add(data, askedBytes, header.member, now + (freshMs ?? data.freshnessMs));
    }
  }

  /** An Interest is back from the switch or an edge, with no Data. */
  onReturn(header: P4nfHeader, interest: InterestView, packet: LinkPacket): void {
    const record = this.context.pit
      .find(interest)
      ?.faceRecords.find(({ token }) => token === header.token);
    if (!record) {
      // A refusal often loses the race against another edge's Data.
      if (header.kind === P4nfKind.Nack) {
        this.context.link.counts.drop('unsolicited_nack');
      }
    } else if (header.kind === P4nfKind.NoRoute) {
      this.tryNextHint(record);
    } else if (header.kind === P4nfKind.AskPlane) {
      this.askPlane(record);
    } else if (!record.answered.includes(header.from)) {
      record.answered = [...record.answered, header.from];
      record.backups = Math.max(record.backups, backupsOf(packet.token));
      if (header.kind === P4nfKind.Nack) {
        record.reason = lessSevere(record.reason, Math.max(packet.nack, 0));
      }
      if (record.answered.length >= header.edges) {
        this.onAllAnswered(record, header.matched);
      }
    }
  }

  private hasLooped(
    { name, nonce }: InterestView,
    entry: PitEntry | undefined,
    previous: FaceRecord | undefined,
  ): boolean {
    if (nonce === undefined || nonce === previous?.nonce) {
      return false;
    }
    return (
      this.context.pit.deadNonces.has(name, nonce) ||
      (entry !== undefined &&
        (entry.faceRecords.some((record) => record.nonce === nonce) ||
          entry.coreRecords.some((record) => record.nonce === nonce)))
    );
  }

  /** The whole exchange counts as one hop. Undefined if a nonce would make it too long. */
  private prepare(interest: InterestView): InterestView | undefined {
    const { nonce, hopLimit } = interest;
    if (nonce !== undefined && hopLimit === undefined) {
      return interest;
    }
    const changes = { nonce: nonce ?? this.context.random(), hopLimit: hopLimit && hopLimit - 1 };
    const problem = this.rewritten.read(spanOf(interest.rewrite(changes)));
    this.rewritten.mark = interest.mark;
    return problem ? undefined : this.rewritten;
  }

  private lookUp(record: FaceRecord, interest: InterestView): void {
    if (record.hint === noHint) {
      this.context.link.lookUp(record, interest, interest.nameStart, interest.nameEnd);
    } else {
      const { start, end } = interest.hints[record.hint];
      this.context.link.lookUp(record, interest, start, end);
    }
  }

  /** Every edge of the match has answered. */
  private onAllAnswered(record: FaceRecord, matched: number): void {
    if (record.failovers < record.backups) {
      record.failovers += 1;
      this.lookUpAgain(record);
    } else if (record.reason !== undefined) {
      this.context.pit.remove(record, true);
      record.face.sendNack(this.interestOf(record), record.faceToken, record.reason);
    } else if (matched > 0 && matched < record.below) {
      this.retry(record, record.hint, matched);
    } else {
      this.tryNextHint(record);
    }
  }

  private tryNextHint(record: FaceRecord): void {
    const hints = record.hint === noHint ? 0 : this.interestOf(record).hints.length;
    if (record.hint + 1 < Math.min(hints, this.context.limits.maxHints)) {
      this.retry(record, record.hint + 1, noBound);
    } else {
      this.giveUp(record, 'no_route', NackReason.NoRoute);
    }
  }

  private retry(record: FaceRecord, hint: number, below: number): void {
    record.hint = hint;
    record.below = below;
    record.failovers = record.backups = 0;
    this.lookUpAgain(record);
  }

  private lookUpAgain(record: FaceRecord): void {
    record.token = nextAttempt(record.token);
    record.answered = none;
    this.lookUp(record, this.interestOf(record));
  }

  private askPlane(record: FaceRecord): void {
    const { plane, limits, link, resume } = this.context;
    const { port } = record.face;
    if (port.slowLookups >= limits.maxSlowLookups) {
      this.giveUp(record, 'slow_path_busy', NackReason.Congestion);
      return;
    }
    const { name, hints, bytes } = this.interestOf(record);
    const hint = record.hint === noHint ? undefined : hints[record.hint];
    const afterwards = (work: () => void): void => {
      port.slowLookups -= 1;
      resume(() => record.entry.faceRecords.includes(record) && work());
    };
    port.slowLookups += 1;
    this.slowLookups += 1;
    plane.lookUp(hint ? bytes.toString('latin1', hint.start, hint.end) : name, record.below).then(
      (match) =>
        afterwards(() =>
          match
            ? link.sendInterest(record, this.interestOf(record), match.matched, match.edges)
            : this.tryNextHint(record),
        ),
      () => afterwards(() => this.giveUp(record, 'plane_away', NackReason.Congestion)),
    );
  }

  private giveUp(record: FaceRecord, why: NpcDropReason, reason: number): void {
    this.context.pit.remove(record, false);
    this.refuse(record.face, this.interestOf(record), record.faceToken, why, reason);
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

  private interestOf({ wire, mark }: FaceRecord): InterestView {
    this.rewritten.read(spanOf(Buffer.from(wire, 'latin1')));
    this.rewritten.mark = mark;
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
