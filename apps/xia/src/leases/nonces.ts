import { randomBytes } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import { getOrCreate } from '@fixp/util';

const lifetimeMs = 30_000;
const maxPerPort = 64;

/** When each unspent nonce was issued, by port. They are not stored, so a restart voids them. */
export class Nonces {
  private readonly issued = new Map<string, LRUCache<string, number>>();

  issue(port: string, now: number): Buffer {
    const nonce = randomBytes(16);
    const create = (): LRUCache<string, number> => new LRUCache({ max: maxPerPort });
    getOrCreate(this.issued, port, create).set(nonce.toString('hex'), now);
    return nonce;
  }

  /** True at most once for each nonce. */
  spend(port: string, nonce: Buffer, now: number): boolean {
    const key = nonce.toString('hex');
    const issuedAt = this.issued.get(port)?.get(key) ?? -Infinity;
    this.issued.get(port)?.delete(key);
    return now - issuedAt <= lifetimeMs;
  }
}
