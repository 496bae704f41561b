import { noBound } from '@fixp/ndn/p4nf';

// Between NPCs, the NDNLPv2 token holds what the P4NF header has no room for. Nearly every packet
// has nothing to say, and no token. In an Interest or Data its first byte is the hint, which is all that an NPC of
// release 0.1.0 reads: it takes any token for a hint, and so neither shares nor stores the Data.

/** In place of an index into the ForwardingHint, for an Interest that is routed on its name. */
export const noHint = 255;
/** Likewise, for one that is routed on its name but has passed over the longest match. */
const shorterMatch = 254;

/** One trip of an Interest through the CoFIB. */
export interface Attempt {
  readonly member: number;
  readonly token: number;
  /** Which name of the ForwardingHint is looked up, or `noHint`. */
  readonly hint: number;
  /** Only prefixes of fewer components can match. */
  readonly below: number;
  /** How often the consumer has sent it before. */
  readonly retransmissions: number;
  /** How often every origin that was asked has Nacked or refused it, with backups left. */
  readonly failovers: number;
}

export function interestToken({ hint, below, retransmissions, failovers }: Attempt): string {
  const routedBy = hint === noHint && below !== noBound ? shorterMatch : hint;
  return routedBy === noHint && retransmissions + failovers === 0
    ? ''
    : String.fromCharCode(routedBy, retransmissions & 0xff, failovers);
}

/**
 * Which of a member's costs an Interest is for, or -1 once all have Nacked it. As with NFD's
 * best-route strategy, each retransmission and each Nack moves on to the next.
 */
export function rankOf(token: string, backups: number): number {
  const failovers = numberIn(token, 2, 3) ?? 0;
  return failovers > backups ? -1 : ((numberIn(token, 1, 2) ?? 0) + failovers) % (backups + 1);
}

/** A Nack or refusal says the most backups that a member has for the match. */
export function returnToken(backups: number): string {
  return backups === 0 ? '' : String.fromCharCode(backups);
}

export function backupsOf(token: string): number {
  return numberIn(token, 0, 1) ?? 0;
}

/** Of an Interest or Data. Only `noHint` shows that the name is routed to the origin. */
export function hintOf(token: string): number {
  return token === '' ? noHint : token.charCodeAt(0);
}

/** `freshMs` is for Data from a store, whose FreshnessPeriod has partly or wholly passed. */
export function dataToken(hint: number, unaskedBytes: number, freshMs?: number): string {
  if (hint === noHint && unaskedBytes === 0 && freshMs === undefined) {
    return '';
  }
  const token = String.fromCharCode(hint, unaskedBytes >> 8, unaskedBytes & 0xff);
  if (freshMs === undefined) {
    return token;
  }
  const ms = Math.min(Math.max(freshMs, 0), 0xffffffff);
  return token + String.fromCharCode(ms >>> 24, (ms >>> 16) & 0xff, (ms >>> 8) & 0xff, ms & 0xff);
}

/** By how much the name of Data is longer than that of the Interest which fetched it. */
export function unaskedBytesOf(token: string): number {
  return numberIn(token, 1, 3) ?? 0;
}

/** How long Data from a store stays fresh. Undefined if it has only just entered the exchange. */
export function freshMsOf(token: string): number | undefined {
  return numberIn(token, 3, 7);
}

function numberIn(token: string, start: number, end: number): number | undefined {
  if (token.length < end) {
    return undefined;
  }
  let number = 0;
  for (let at = start; at < end; at += 1) {
    number = number * 256 + token.charCodeAt(at);
  }
  return number;
}
