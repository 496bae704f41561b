import type { Name } from '@fixp/ndn/p4nf';

/** A 32-bit hash of the first `length` bytes of a name. */
export function hashName(name: Name, length: number, seed: number): number {
  let hash = seed;
  for (let index = 0; index < length; index += 1) {
    hash = Math.imul(hash ^ name.charCodeAt(index), 0x9e3779b1);
    hash ^= hash >>> 15;
  }
  return hash;
}
