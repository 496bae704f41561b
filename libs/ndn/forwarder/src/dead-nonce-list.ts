import type { Name } from '@fixp/ndn/p4nf';
import { hashName } from './name-hash.js';

const rotationMs = 6000;
const maxPerGeneration = 100_000;

/** NFD's Dead Nonce List: the nonces of ended Interests, kept 6 to 12 s to detect loops. */
export class DeadNonceList {
  /** From a nonce to the hash of its name. */
  private newer = new Map<number, number>();
  private older = new Map<number, number>();
  private rotatedAt = -Infinity;

  add(name: Name, nonce: number): void {
    if (this.newer.size >= maxPerGeneration) {
      this.rotate();
    }
    this.newer.set(nonce, hashName(name, name.length, 0));
  }

  has(name: Name, nonce: number): boolean {
    const hash = this.newer.get(nonce) ?? this.older.get(nonce);
    return hash !== undefined && hash === hashName(name, name.length, 0);
  }

  expire(now: number): void {
    if (now - this.rotatedAt >= rotationMs) {
      this.rotatedAt = now;
      this.rotate();
    }
  }

  private rotate(): void {
    this.older = this.newer;
    this.newer = new Map();
  }
}
