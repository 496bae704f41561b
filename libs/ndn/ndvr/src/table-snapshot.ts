import { digestOf, encodeEntry, encodeRest, infinity, type OwnEntry } from './wire/dv-info.js';
import type { Summary } from './wire/hello.js';

/**
 * A router that does not support parts reads only the first. It must fit what it learns, with a
 * next hop added to each entry, and its own prefixes into one packet: hence half a packet.
 */
const firstPartBytes = 4400;
const partBytes = 8000;
export const maxParts = 160;

interface Layout {
  contents: Buffer[];
  /** For each count of parts from 1, the reachable prefixes in that many. */
  reachable: number[];
}

/** One version of a router's own table. */
export class TableSnapshot {
  readonly summary: Summary;
  private layout: Layout | undefined;

  constructor(
    private readonly entries: readonly OwnEntry[],
    version: number,
  ) {
    this.summary = { prefixes: entries.length, digest: digestOf(entries), version };
  }

  /** The content of each DvInfo packet. */
  get parts(): Buffer[] {
    return (this.layout ??= this.layOut()).contents;
  }

  /** How many reachable prefixes a neighbour knows of once it has read that many parts. */
  reachableIn(parts: number): number {
    return (this.layout ??= this.layOut()).reachable.slice(0, parts).at(-1) ?? 0;
  }

  /** How many it then lacks. */
  missingAfter(parts: number): number {
    return this.entries.filter(({ cost }) => cost !== infinity).length - this.reachableIn(parts);
  }

  /** Withdrawals come first, and then the shortest prefixes, which cover the most. */
  private layOut(): Layout {
    const ordered = this.entries.toSorted(
      (first, second) =>
        rankOf(first) - rankOf(second) ||
        first.prefix.length - second.prefix.length ||
        (first.prefix < second.prefix ? -1 : 1),
    );
    const parts: Uint8Array[][] = [[]];
    const reachable = [0];
    let room = firstPartBytes;
    for (const entry of ordered) {
      const bytes = encodeEntry(entry);
      if (bytes.length > room) {
        if (parts.length === maxParts || bytes.length > partBytes) {
          continue;
        }
        parts.push([]);
        reachable.push(reachable[reachable.length - 1]);
        room = partBytes;
      }
      room -= bytes.length;
      parts[parts.length - 1].push(bytes);
      reachable[reachable.length - 1] += Number(entry.cost !== infinity);
    }
    if (parts.length > 1) {
      parts[0].push(encodeRest(parts.length, this.summary.version));
    }
    return { contents: parts.map((part) => Buffer.concat(part)), reachable };
  }
}

function rankOf({ cost, isSettled }: OwnEntry): number {
  return cost !== infinity ? 1 : isSettled ? 2 : 0;
}
