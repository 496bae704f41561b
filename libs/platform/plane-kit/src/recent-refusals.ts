import { LRUCache } from 'lru-cache';
import { getOrCreate } from '@fixp/util';
import type { Owner, Roster } from './roster.js';

const maxPerPort = 100;

/** Each port's latest refused requests, for the looking glass. They are not stored. */
export class RecentRefusals<Refusal extends Owner & { port: string }> {
  private readonly byPort = new Map<string, LRUCache<string, Refusal>>();

  /** `destination` is what the port asked for. Its earlier refusal is replaced. */
  note(destination: string, refusal: Refusal): void {
    const create = (): LRUCache<string, Refusal> => new LRUCache({ max: maxPerPort });
    getOrCreate(this.byPort, refusal.port, create).set(destination, refusal);
  }

  forget(port: string, destination: string): void {
    this.byPort.get(port)?.delete(destination);
  }

  /** Drops those of ports that have left their members, and renames the members of the others. */
  follow(roster: Roster): void {
    for (const [port, latest] of [...this.byPort]) {
      const kept = [...latest].reverse().filter(([, refusal]) => roster.hasPort(refusal));
      this.byPort.delete(port);
      kept.forEach(([destination, refusal]) => this.note(destination, roster.identify(refusal)));
    }
  }

  /** Each port's come together, oldest first. */
  all(): Refusal[] {
    return [...this.byPort.values()].flatMap((latest) => [...latest.values()].reverse());
  }
}
