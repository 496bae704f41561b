import type { Name } from '@fixp/ndn/p4nf';
import { hashName } from './name-hash.js';

const rotationMs = 6000;
const maxPerGeneration = 100_000;

/** Most Interests are cleared by their nonce alone, without hashing their name. */
class Generation {
  /** From a nonce to the hash of the first name that had it. */
  private readonly firstNames = new Map<number, number>();
  private readonly others = new Set<string>();

  get size(): number {
    return this.firstNames.size + this.others.size;
  }

  add(name: Name, nonce: number): void {
    const hash = hashName(name, name.length, 0);
    const first = this.firstNames.get(nonce);
    if (first === undefined) {
      this.firstNames.set(nonce, hash);
    } else if (first !== hash) {
      this.others.add(`${nonce} ${hash}`);
    }
  }

  has(name: Name, nonce: number): boolean {
    const first = this.firstNames.get(nonce);
    if (first === undefined) {
      return false;
    }
    const hash = hashName(name, name.length, 0);
    return first === hash || this.others.has(`${nonce} ${hash}`);
  }
}

/** NFD's Dead Nonce List: the nonces of ended Interests, kept 6 to 12 s to detect loops. */
export class DeadNonceList {
  private newer = new Generation();
  private older = new Generation();
  private rotatedAt = -Infinity;

  add(name: Name, nonce: number): void {
    if (this.newer.size >= maxPerGeneration) {
      this.rotate();
    }
    this.newer.add(name, nonce);
  }

  has(name: Name, nonce: number): boolean {
    return this.newer.has(name, nonce) || this.older.has(name, nonce);
  }

  expire(now: number): void {
    if (now - this.rotatedAt >= rotationMs) {
      this.rotatedAt = now;
      this.rotate();
    }
  }

  private rotate(): void {
    this.older = this.newer;
    this.newer = new Generation();
  }
}
