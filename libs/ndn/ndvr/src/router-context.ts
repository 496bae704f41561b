import type { Name } from '@fixp/ndn/p4nf';
import type { Clock } from './clock.js';
import type { Certificate, Key } from './security/certificate.js';
import type { Timers } from './timers.js';

/** All that the protocol takes from the context. A face is any string that `send` understands. */
export interface RouterContext {
  /** `/<network>/%C1.Router/<name>`. */
  name: Name;
  clock: Clock;
  /** From 0 to below 1. */
  random(): number;
  timers: Timers;
  /** Takes an Interest or Data. It must not hand the answer back before it has returned. */
  send(face: string, packet: Buffer, kind: 'hello' | 'interest' | 'data'): void;
  /** Hellos go to these faces, and to those on which a neighbour has been heard. */
  faces(): Iterable<string>;
  /** With none, the router cannot send its table. */
  key(): Key | undefined;
  /** The certificates of the trusted network keys. */
  anchors(): readonly Certificate[];
}

export function nonceOf({ random }: RouterContext): number {
  return Math.floor(random() * 2 ** 32);
}
