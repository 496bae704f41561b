import { encodeAcks, type LinkReader } from '@fixp/ndn/wire';
import { getOrCreate, inBatches } from '@fixp/util';
import type { Face } from './face.js';

/** As in NFD, Acks are gathered for this long. */
const ackDelayMs = 5;
/** So many fit the least MTU of a transport. */
const acksPerPacket = 10;
/** A Sequence is kept for one to two of these: a peer that restarts uses its numbers again. */
const rotationMs = 1000;
const maxPerGeneration = 100_000;

export type SetTimer = (work: () => void, delayMs: number) => void;

/** The receiver's half of NDNLPv2 reliability, for each peer that sends a TxSequence. */
export class Acknowledger {
  private readonly unsent = new Map<Face, string[]>();
  private newer = new Set<string>();
  private older = new Set<string>();
  private rotatedAt = -Infinity;

  constructor(private readonly setTimer: SetTimer) {}

  /** Acknowledges a link packet. False if it repeats one, as it does when an Ack was lost. */
  accept(face: Face, sender: number, { txSequence, sequence }: LinkReader): boolean {
    if (this.unsent.size === 0) {
      this.setTimer(() => this.flush(), ackDelayMs);
    }
    getOrCreate(this.unsent, face, () => []).push(txSequence);
    if (sequence < 0) {
      return true;
    }
    const key = `${face.id} ${sender} ${sequence}`;
    const isNew = !this.newer.has(key) && !this.older.has(key);
    if (this.newer.add(key).size >= maxPerGeneration) {
      this.rotate();
    }
    return isNew;
  }

  expire(now: number): void {
    if (now - this.rotatedAt >= rotationMs) {
      this.rotatedAt = now;
      this.rotate();
    }
  }

  private rotate(): void {
    this.older = this.newer;
    this.newer = new Set();
  }

  private flush(): void {
    const unsent = [...this.unsent].filter(([face]) => !face.closed);
    this.unsent.clear();
    for (const [{ transport }, txSequences] of unsent) {
      for (const batch of inBatches(txSequences, acksPerPacket)) {
        const packet = encodeAcks(batch);
        transport.transmit(packet, 0, packet.length);
      }
    }
  }
}
