import type { RowUpdate, TableSchema } from '@fixp/p4/runtime';
import { type Entry, tables } from '@fixp/pipeline';
import type { SwitchSession } from '../switches/switch-session.js';

const startsTable = tables['FixpEgress.delivery.failover.detours'];
const hopsTable = tables['FixpIngress.detour.hops'];

/** The fabric header has nine bits for a detour's id, and 0 means none. */
export const detourIds = 512;

/** A link's detour: its id, and the port that it first leaves by. */
export interface Start {
  detour: number;
  port: number;
}

/** What a switch does with a frame on a detour: pass it to `port`, or take it as from that link. */
export interface Hop {
  arrives: boolean;
  port: number;
}

/** A detour is known by its id and the port that it comes in by. */
export function hopKey(port: number, detour: number): number {
  return port * detourIds + detour;
}

/** The detours that one switch holds, as last read or written. */
export class InstalledDetours {
  /** By the link's port. */
  readonly starts = new Map<number, Start>();
  /** By `hopKey`. */
  readonly hops = new Map<number, Hop>();

  private constructor(readonly session: SwitchSession) {}

  static async read(session: SwitchSession): Promise<InstalledDetours> {
    const installed = new InstalledDetours(session);
    for await (const { match, params } of installed.rowsOf(startsTable.schema)) {
      installed.starts.set(match.link, { detour: params.detour, port: params.port });
    }
    for await (const { match, params } of installed.rowsOf(hopsTable.schema)) {
      const hop = { arrives: 'link' in params, port: params.link ?? params.port };
      installed.hops.set(hopKey(match.port, match.detour), hop);
    }
    return installed;
  }

  /** A hop is never changed, so those that the switch has already are left out. */
  addHops(hops: Map<number, Hop>): Promise<void> {
    const added = [...hops].filter(([key]) => !this.hops.has(key));
    added.forEach(([key, hop]) => this.hops.set(key, hop));
    const entries = added.map(([key, { arrives, port }]) =>
      arrives
        ? hopsTable.entry({ match: matchOf(key), action: 'arrive', params: { link: port } })
        : hopsTable.entry({ match: matchOf(key), action: 'pass_on', params: { port } }),
    );
    return this.write(hopsTable.schema, entries.map(update('insert')));
  }

  removeHops(keys: number[]): Promise<void> {
    keys.forEach((key) => this.hops.delete(key));
    const updates = keys.map((key) => hopsTable.key(matchOf(key)).key).map(removal);
    return this.write(hopsTable.schema, updates);
  }

  /** Removes all others. Returns whether any link left a detour that it had. */
  async setStarts(starts: Map<number, Start>): Promise<boolean> {
    const gone = [...this.starts.keys()].filter((link) => !starts.has(link));
    const updates = gone.map((link) => removal(startsTable.key({ link }).key));
    gone.forEach((link) => this.starts.delete(link));
    for (const [link, start] of starts) {
      const before = this.starts.get(link);
      if (before?.detour !== start.detour || before.port !== start.port) {
        const entry = startsTable.entry({ match: { link }, action: 'divert', params: start });
        updates.push(update(before ? 'modify' : 'insert')(entry));
        this.starts.set(link, start);
      }
    }
    await this.write(startsTable.schema, updates);
    return updates.some(({ type }) => type !== 'insert');
  }

  private async *rowsOf(
    table: TableSchema,
  ): AsyncGenerator<Record<'match' | 'params', Record<string, number>>> {
    const numbers = (values: object): Record<string, number> =>
      Object.fromEntries(Object.entries(values).map(([name, value]) => [name, Number(value)]));
    for await (const batch of this.session.client.readRows(table)) {
      for (const [key, value] of batch) {
        const { match } = table.unpackKey(key);
        yield { match: numbers(match), params: numbers(table.unpackValue(value).params) };
      }
    }
  }

  private write(table: TableSchema, updates: RowUpdate[]): Promise<void> {
    return this.session.writeAll(table.name, updates, (client, batch) =>
      client.writeRows(table, batch),
    );
  }
}

function matchOf(key: number): { port: number; detour: number } {
  return { port: Math.floor(key / detourIds), detour: key % detourIds };
}

function update(type: 'insert' | 'modify'): (entry: Entry) => RowUpdate {
  return ({ key, value }) => ({ type, key, value });
}

function removal(key: string): RowUpdate {
  return { type: 'delete', key };
}
