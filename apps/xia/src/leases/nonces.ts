import { randomBytes } from 'node:crypto';
import { getOrCreate } from '@fixp/util';

const lifetimeMs = 30_000;
const maxPerPort = 64;

/** Challenges that are still open. They live in memory, so a restart voids them all. */
export class Nonces {
  private readonly issued = new Map<string, Map<string, number>>();

  issue(port: string, now: number): Buffer {
    const nonce = randomBytes(16);
    const open = getOrCreate(this.issued, port, () => new Map<string, number>());
    open.set(nonce.toString('hex'), now);
    if (open.size > maxPerPort) {
      const [oldest] = open.keys();
      open.delete(oldest);
    }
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
