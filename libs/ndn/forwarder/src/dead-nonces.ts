import type { Name } from '@fixp/ndn/p4nf';
import { hashName } from './name-hash.js';

const keptMs = 6000;
const maxPerGeneration = 100_000;

/** The nonces of Interests that have lately ended, kept 6 to 12 s to catch a slow loop. */
export class DeadNonces {
  /** From a nonce to the hash of its name. */
  private newer = new Map<number, number>();
  private older = new Map<number, number>();
  private turnedAt = -Infinity;

  add(name: Name, nonce: number): void {
    if (this.newer.size >= maxPerGeneration) {
      this.turn();
    }
    this.newer.set(nonce, hashName(name, name.length, 0));
  }

  has(name: Name, nonce: number): boolean {
    const hash = this.newer.get(nonce) ?? this.older.get(nonce);
    return hash !== undefined && hash === hashName(name, name.length, 0);
  }

  expire(now: number): void {
    if (now - this.turnedAt >= keptMs) {
      this.turnedAt = now;
      this.turn();
    }
  }

  private turn(): void {
    this.older = this.newer;
    this.newer = new Map();
  }
}
