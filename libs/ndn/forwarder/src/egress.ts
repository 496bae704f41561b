import { type P4nfHeader, prefixEnd } from '@fixp/ndn/p4nf';
import { type DataView, type InterestView, NackReason, type Span } from '@fixp/ndn/wire';
import { dataToken, hintOf, noHint, rankOf } from './core-token.js';
import type { NpcDropReason } from './counts.js';
import { EthernetTransport } from './ethernet.js';
import type { Face } from './face.js';
import type { ForwarderContext } from './context.js';
import {
  askedBytesOf,
  attemptBits,
  lessSevere,
  none,
  type PitEntry,
  unitsOf,
  type OutRecord,
  CoreRecord,
} from './pit-records.js';
import type { Origin } from './plane.js';

/** NFD's exponential suppression of retransmissions. */
const firstSuppressMs = 10;
const maxSuppressMs = 250;

/** The producers' half of an NPC: it confirms the switch's matches and asks the origins. */
export class Egress {
  /** Interests that went back because the match was false or forbidden. */
  refusals = 0;
  /** Interests that waited for the answer to another consumer's. */
  aggregated = 0;

  constructor(private readonly context: ForwarderContext) {}

  onInterest(header: P4nfHeader, interest: InterestView, token: string, now: number): void {
    const { pit, plane, link, store } = this.context;
    const entry = pit.find(interest);
    const hint = hintOf(token);
    const routed =
      hint < interest.hints.length && hint !== noHint ? interest.hints[hint] : undefined;
    const start = routed?.start ?? interest.nameStart;
    const end = routed?.end ?? interest.nameEnd;
    const matchEnd = prefixEnd(interest.bytes, start, end, header.matched);
    const origins = matchEnd < 0 ? none : plane.originsOf(interest.bytes, start, matchEnd);
    const backups = this.backupsAmong(origins, header.member);
    const faces = this.facesAmong(origins, header, entry, token);
    if (faces.length === 0) {
      this.refusals += Number(backups === 0);
      link.sendRefusal(header, interest, backups);
      return;
    }
    const stored = store.find(interest, header.member, now);
    if (stored) {
      link.counts.storeHits += 1;
      const reply = dataToken(noHint, stored.unaskedBytes, stored.freshUntil - now);
      link.sendData(header, stored, stored.origin, reply, true);
      return;
    }
    const previous = entry?.coreRecords.find((record) => isSameInterest(record, header));
    if (this.hasLooped(interest, header, entry, token)) {
      link.counts.drop('duplicate_nonce');
      link.sendNack(header, interest, NackReason.Duplicate);
    } else if (!pit.coreQuota.allows(header.member, unitsOf(interest) - (previous?.units ?? 0))) {
      link.counts.drop('pit_quota');
      link.sendNack(header, interest, NackReason.Congestion);
    } else {
      const awaited = faces.map((face) => outRecordOf(entry, face));
      const record = new CoreRecord(
        entry ?? pit.create(interest),
        interest,
        header,
        hint,
        backups,
        awaited,
      );
      pit.add(record, interest.lifetimeMs, now);
      if (previous) {
        record.askedBefore = outRecordsOf(previous).filter((out) => !awaited.includes(out));
        pit.remove(previous, previous.nonce !== record.nonce);
      }
      this.forward(record, interest, previous !== undefined, now);
    }
  }

  /** Any face of the port that was asked may answer, as NFD's multicast and unicast faces do. */
  onData(face: Face, data: DataView, now: number): void {
    const { pit, plane, link, store } = this.context;
    const entries = pit.matching(data);
    const origin = face.member;
    /** The edges that have a copy for all their consumers of one name. */
    const served: number[] = [];
    let askedBytes = -1;
    let outcome: NpcDropReason | undefined = 'unsolicited_data';
    for (const entry of entries) {
      if (askedBytesOf(entry, data) !== askedBytes) {
        askedBytes = askedBytesOf(entry, data);
        served.length = 0;
      }
      for (const record of entry.coreRecords) {
        if (
          record.expiresAt < now ||
          !outRecordsOf(record).some((out) => out.face.port === face.port)
        ) {
          continue;
        }
        if (!plane.peers(record.member, origin)) {
          outcome &&= 'policy';
          continue;
        }
        outcome = undefined;
        pit.remove(record, entry.mustBeFresh);
        if (!served.includes(record.from)) {
          link.sendData(
            record,
            data,
            origin,
            dataToken(record.hint, data.name.length - askedBytes),
          );
          if (record.hint === noHint && served.push(record.from) === 1) {
            store.add(data, askedBytes, origin, now + data.freshnessMs);
          }
        }
      }
    }
    if (outcome) {
      face.port.counts.drop(outcome);
    } else {
      this.endInterestsOf(face, entries);
    }
  }

  onNack(face: Face, interest: InterestView, reason: number): void {
    const { pit, link } = this.context;
    const coreRecords = pit.find(interest)?.coreRecords ?? [];
    const asked = coreRecords
      .flatMap(({ awaited }) => awaited)
      .filter((out) => out.face.port === face.port && out.nonce === interest.nonce);
    const nacked = asked.find((out) => out.face === face) ?? asked.at(0);
    if (!nacked) {
      face.port.counts.drop('unsolicited_nack');
      return;
    }
    for (const record of coreRecords.filter(({ awaited }) => awaited.includes(nacked))) {
      record.awaited = record.awaited.filter((out) => out !== nacked);
      record.reason = lessSevere(record.reason, reason);
      if (record.awaited.length === 0) {
        pit.remove(record, true);
        link.sendNack(record, interest, record.reason, record.backups);
      }
    }
  }

  /** An Interest with a token may rightly have been here before, as when it fails over. */
  private hasLooped(
    { name, nonce = 0 }: InterestView,
    { from }: P4nfHeader,
    entry: PitEntry | undefined,
    token: string,
  ): boolean {
    const { pit, link } = this.context;
    return (
      entry?.coreRecords.some((record) => record.nonce === nonce && record.from !== from) ||
      (token === '' && from !== link.edgeId && pit.deadNonces.has(name, nonce))
    );
  }

  /** Data never returns to its sender, who may have asked for it too, as in a sync protocol. */
  private endInterestsOf(sender: Face, satisfied: PitEntry[]): void {
    for (const entry of satisfied) {
      for (const record of entry.faceRecords) {
        if (record.face === sender) {
          this.context.pit.remove(record, entry.mustBeFresh);
        }
      }
    }
  }

  /** The most backups of an origin that the member peers with. */
  private backupsAmong(origins: readonly Origin[], member: number): number {
    let most = 0;
    for (const { backups, port } of origins) {
      if (backups > most && this.context.plane.peers(member, port.member)) {
        most = backups;
      }
    }
    return most;
  }

  /** The faces that may get this Interest, and whose turn it is. */
  private facesAmong(
    origins: readonly Origin[],
    header: P4nfHeader,
    entry: PitEntry | undefined,
    token: string,
  ): Face[] {
    const { plane, link } = this.context;
    const source =
      header.from === link.edgeId
        ? entry?.faceRecords.find((record) => record.token >> attemptBits === interestIdOf(header))
            ?.face
        : undefined;
    const faces: Face[] = [];
    for (const origin of origins) {
      const hasTurn = origin.rank === rankOf(token, origin.backups);
      const face = hasTurn && this.context.faces.find(origin.port.id, origin.face);
      if (
        face &&
        face.port.isActive &&
        plane.peers(header.member, face.member) &&
        !faces.includes(face) &&
        !(source && isIncomingLink(source, face, origin.face === '' && !face.port.config.remote))
      ) {
        faces.push(face);
      }
    }
    return faces;
  }

  private forward(
    record: CoreRecord,
    interest: Span,
    isRetransmission: boolean,
    now: number,
  ): void {
    for (const outRecord of record.awaited) {
      const age = now - outRecord.sentAt;
      if (isRetransmission && age < outRecord.suppressMs) {
        this.context.link.counts.drop('suppressed');
      } else if (!isRetransmission && canAggregate(outRecord, record, age)) {
        this.aggregated += 1;
      } else {
        outRecord.nonce = record.nonce;
        outRecord.sentAt = now;
        outRecord.expiresAt = record.expiresAt;
        outRecord.suppressMs = Math.min(2 * outRecord.suppressMs || firstSuppressMs, maxSuppressMs);
        outRecord.face.sendInterest(interest);
      }
    }
  }
}

function interestIdOf({ token }: { token: number }): number {
  return token >> attemptBits;
}

function isSameInterest(record: CoreRecord, header: P4nfHeader): boolean {
  return record.from === header.from && interestIdOf(record) === interestIdOf(header);
}

/** A port's own Ethernet is one link, whichever MAC an Interest was sent to. */
function isIncomingLink(source: Face, face: Face, isOwnEthernet: boolean): boolean {
  return (
    source === face ||
    (isOwnEthernet && source.port === face.port && source.transport instanceof EthernetTransport)
  );
}

function outRecordsOf({ awaited, askedBefore }: CoreRecord): readonly OutRecord[] {
  return askedBefore.length === 0 ? awaited : [...awaited, ...askedBefore];
}

function outRecordOf(entry: PitEntry | undefined, face: Face): OutRecord {
  for (const record of entry?.coreRecords ?? []) {
    const known = outRecordsOf(record).find((outRecord) => outRecord.face === face);
    if (known) {
      return known;
    }
  }
  return { face, nonce: 0, sentAt: -Infinity, expiresAt: -Infinity, suppressMs: 0 };
}

/** Whether the origin was only just asked, and its PIT entry will last about long enough. */
function canAggregate(outRecord: OutRecord, record: CoreRecord, ageMs: number): boolean {
  return (
    ageMs < maxSuppressMs &&
    outRecord.expiresAt > outRecord.sentAt + ageMs &&
    outRecord.expiresAt > record.expiresAt - maxSuppressMs
  );
}
