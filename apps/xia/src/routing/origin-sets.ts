import { createHash } from 'node:crypto';
import { getOrCreate } from '@fixp/util';
import type { Origin } from './anycast.js';

export interface OriginSet {
  /** `origins_t` in the pipeline. */
  id: number;
  key: string;
  origins: Origin[];
  /** How many routes point here. */
  references: number;
}

/**
 * Numbers the sets of origins that routes share. A number is a hash of the ports' names, so a
 * restarted plane declares the entries that the switches already have.
 */
export class OriginSets {
  private readonly byKey = new Map<string, OriginSet>();
  private readonly ids = new Set<number>();

  constructor(private readonly listener: Record<'added' | 'removed', (set: OriginSet) => void>) {}

  all(): Iterable<OriginSet> {
    return this.byKey.values();
  }

  /** Undefined for no origins. */
  acquire(origins: Origin[]): OriginSet | undefined {
    if (origins.length === 0) {
      return undefined;
    }
    const names = origins.map(({ port, isCache }) => (isCache ? `cache:${port.name}` : port.name));
    const key = names.length === 1 ? names[0] : [...new Set(names)].sort().join(' ');
    const set = getOrCreate(this.byKey, key, () => ({
      id: this.takeId(key),
      key,
      origins,
      references: 0,
    }));
    if (set.references++ === 0) {
      this.listener.added(set);
    }
    return set;
  }

  release(set: OriginSet | undefined): void {
    if (set && --set.references === 0) {
      this.byKey.delete(set.key);
      this.ids.delete(set.id);
      this.listener.removed(set);
    }
  }

  private takeId(key: string): number {
    let id = createHash('sha1').update(key).digest().readUInt32BE();
    while (id === 0 || this.ids.has(id)) {
      id = (id + 1) >>> 0;
    }
    this.ids.add(id);
    return id;
  }
}
