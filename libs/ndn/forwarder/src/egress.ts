import { type P4nfHeader, prefixEnd } from '@fixp/ndn/p4nf';
import { type DataView, type InterestView, NackReason, type Span, spanOf } from '@fixp/ndn/wire';
import type { NpcDropReason } from './counts.js';
import { EthernetTransport } from './ethernet.js';
import type { Face } from './face.js';
import { cache, type Parts } from './parts.js';
import {
  attemptBits,
  lessSevere,
  type PitEntry,
  unitsOf,
  type Upstream,
  Visit,
} from './pit-records.js';
import { noHint } from './switch-link.js';

/** NFD's exponential suppression of retransmissions. */
const firstSuppressMs = 10;
const maxSuppressMs = 250;

/** The producers' half of an NPC: it confirms the switch's matches and asks the origins. */
export class Egress {
  /** Interests that went back because the match was false or forbidden. */
  refusals = 0;
  /** Interests that waited for the answer to another consumer's. */
  aggregated = 0;

  constructor(private readonly parts: Parts) {}

  onInterest(header: P4nfHeader, interest: InterestView, hint: number, now: number): void {
    const { pit, link, store } = this.parts;
    const entry = pit.find(interest);
    const routed: Span | undefined = hint === noHint ? undefined : interest.hints[hint];
    const start = routed?.start ?? interest.nameStart;
    const end = routed?.end ?? interest.nameEnd;
    const matchEnd = prefixEnd(interest.bytes, start, end, header.matched);
    const faces =
      matchEnd < 0 ? [] : this.originsFor(header, entry, interest.bytes, start, matchEnd);
    if (faces.length === 0) {
      this.refusals += 1;
      link.sendRefusal(header, interest);
      return;
    }
    const stored = store.find(interest, header.member, now);
    if (stored) {
      link.counts.storeHits += 1;
      link.sendData(header, stored, stored.origin, noHint, true);
      return;
    }
    const previous = entry?.visits.find((visit) => isSameRequest(visit, header));
    if (entry?.visits.some(({ nonce, from }) => nonce === interest.nonce && from !== header.from)) {
      link.counts.drop('duplicate_nonce');
      link.sendNack(header, interest, NackReason.Duplicate);
    } else if (!pit.visitQuota.allows(header.member, unitsOf(interest) - (previous?.units ?? 0))) {
      link.counts.drop('pit_quota');
      link.sendNack(header, interest, NackReason.Congestion);
    } else {
      const awaited = faces.map((face) => upstreamOf(entry, face));
      const visit = new Visit(entry ?? pit.create(interest), interest, header, hint, awaited);
      pit.add(visit, interest.lifetimeMs, now);
      if (previous) {
        pit.remove(previous, previous.nonce !== visit.nonce);
      }
      // A member that announces the very name of the hint is the producer's region.
      const hasArrived = routed !== undefined && matchEnd === end;
      const packet = hasArrived ? spanOf(interest.rewrite({ dropHint: true })) : interest;
      this.forward(visit, packet, previous !== undefined, now);
    }
  }

  /** Any face of the port that was asked may answer, as NFD's multicast and unicast faces do. */
  onData(face: Face, data: DataView, now: number): void {
    const { pit, plane, link, store } = this.parts;
    const entries = pit.matching(data);
    const origin = face.member;
    /** The edges that have a copy for all their consumers. */
    const served: number[] = [];
    let outcome: NpcDropReason | undefined = 'unsolicited_data';
    for (const entry of entries) {
      for (const visit of entry.visits) {
        if (visit.expiresAt < now || !visit.awaited.some((up) => up.face.port === face.port)) {
          continue;
        }
        if (!plane.peers(visit.member, origin)) {
          outcome &&= 'policy';
          continue;
        }
        outcome = undefined;
        pit.remove(visit, entry.mustBeFresh);
        if (!served.includes(visit.from)) {
          link.sendData(visit, data, origin, visit.hint);
          if (visit.hint === noHint) {
            served.push(visit.from);
          }
        }
      }
    }
    if (outcome) {
      face.port.counts.drop(outcome);
    } else if (served.length > 0) {
      cache(store, data, origin, entries, now);
    }
  }

  onNack(face: Face, interest: InterestView, reason: number): void {
    const { pit, link } = this.parts;
    const visits = pit.find(interest)?.visits ?? [];
    const asked = visits
      .flatMap(({ awaited }) => awaited)
      .filter((up) => up.face.port === face.port && up.nonce === interest.nonce);
    const nacked = asked.find((up) => up.face === face) ?? asked.at(0);
    if (!nacked) {
      face.port.counts.drop('unsolicited_nack');
      return;
    }
    for (const visit of visits.filter(({ awaited }) => awaited.includes(nacked))) {
      visit.awaited = visit.awaited.filter((up) => up !== nacked);
      visit.reason = lessSevere(visit.reason, reason);
      if (visit.awaited.length === 0) {
        pit.remove(visit, true);
        link.sendNack(visit, interest, visit.reason);
      }
    }
  }

  /** The faces that offer exactly the prefix `bytes[start, end)` and may get this Interest. */
  private originsFor(
    header: P4nfHeader,
    entry: PitEntry | undefined,
    bytes: Buffer,
    start: number,
    end: number,
  ): Face[] {
    const { plane, link } = this.parts;
    const source =
      header.from === link.edgeId
        ? entry?.requests.find((request) => request.token >> attemptBits === requestOf(header))
            ?.face
        : undefined;
    const faces: Face[] = [];
    for (const origin of plane.originsOf(bytes, start, end)) {
      const face = this.parts.faces.find(origin.port.id, origin.face);
      if (
        face &&
        plane.peers(header.member, face.member) &&
        !faces.includes(face) &&
        !(source && isWayBack(source, face, origin.face === ''))
      ) {
        faces.push(face);
      }
    }
    return faces;
  }

  private forward(visit: Visit, interest: Span, isRetransmission: boolean, now: number): void {
    for (const upstream of visit.awaited) {
      const age = now - upstream.sentAt;
      if (isRetransmission && age < upstream.suppressMs) {
        this.parts.link.counts.drop('suppressed');
      } else if (!isRetransmission && canJoin(upstream, visit, age)) {
        this.aggregated += 1;
      } else {
        upstream.nonce = visit.nonce;
        upstream.sentAt = now;
        upstream.expiresAt = visit.expiresAt;
        upstream.suppressMs = Math.min(2 * upstream.suppressMs || firstSuppressMs, maxSuppressMs);
        upstream.face.sendInterest(interest);
      }
    }
  }
}

function requestOf({ token }: { token: number }): number {
  return token >> attemptBits;
}

function isSameRequest(visit: Visit, header: P4nfHeader): boolean {
  return visit.from === header.from && requestOf(visit) === requestOf(header);
}

/** A port's own Ethernet is one link, whichever MAC an Interest was sent to. */
function isWayBack(source: Face, face: Face, isOwnEthernet: boolean): boolean {
  return (
    source === face ||
    (isOwnEthernet && source.port === face.port && source.transport instanceof EthernetTransport)
  );
}

function upstreamOf(entry: PitEntry | undefined, face: Face): Upstream {
  for (const { awaited } of entry?.visits ?? []) {
    const known = awaited.find((upstream) => upstream.face === face);
    if (known) {
      return known;
    }
  }
  return { face, nonce: 0, sentAt: -Infinity, expiresAt: -Infinity, suppressMs: 0 };
}

/** Whether the origin has only just been asked, and will remember it for about as long as needed. */
function canJoin(upstream: Upstream, visit: Visit, ageMs: number): boolean {
  return (
    ageMs < maxSuppressMs &&
    upstream.expiresAt > upstream.sentAt + ageMs &&
    upstream.expiresAt > visit.expiresAt - maxSuppressMs
  );
}
