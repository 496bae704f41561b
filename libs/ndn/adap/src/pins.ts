import { type Name, nameBytes } from '@fixp/ndn/p4nf';
import { fnv1a } from './header.js';
import type { Network } from './network.js';

/** A path for what passes between its two ends, either way: all of it, or the names of a prefix. */
export interface Pin {
  prefix?: Name;
  /** Switches, from one edge to another. */
  path: readonly string[];
}

/** How an NPC tells its switch that a packet's name is under a pinned prefix. It is never 0. */
export function pinnedPrefixId(prefix: Name): number {
  return fnv1a(nameBytes(prefix)) || 1;
}

export function pinnedPrefixesOf(pins: readonly Pin[]): Name[] {
  return [...new Set(pins.flatMap(({ prefix }) => prefix ?? []))];
}

/** The pins that apply to the names of a prefix, or to all other names, in the order of trial. */
export function pinsFor(pins: readonly Pin[], prefix?: Name): Pin[] {
  return pins
    .filter((pin) => pin.prefix === undefined || prefix?.startsWith(pin.prefix))
    .sort((first, second) => (second.prefix?.length ?? -1) - (first.prefix?.length ?? -1));
}

/** For each target, the first pin that works, turned so that it starts at the source. */
export function choosePins(
  network: Network,
  pins: readonly Pin[],
  source: string,
  targets: readonly string[],
): Pin[] {
  const chosen = new Map<string, Pin>();
  for (const pin of pins) {
    const path = pin.path.at(-1) === source ? pin.path.toReversed() : pin.path;
    const end = path[path.length - 1];
    if (path[0] === source && targets.includes(end) && !chosen.has(end) && network.carries(path)) {
      chosen.set(end, { ...pin, path });
    }
  }
  return [...chosen.values()];
}

/** Finds the longest pinned prefix of a name. */
export class PinnedPrefixes {
  private readonly longestFirst: { bytes: Buffer; id: number }[];

  constructor(prefixes: readonly Name[] = []) {
    this.longestFirst = prefixes
      .toSorted((first, second) => second.length - first.length)
      .map((prefix) => ({ bytes: nameBytes(prefix), id: pinnedPrefixId(prefix) }));
  }

  /** 0 if the name `name[start, end)` has none. */
  idOf(name: Uint8Array, start: number, end: number): number {
    for (const { bytes, id } of this.longestFirst) {
      // Prefixes differ most at their ends.
      let at = bytes.length <= end - start ? bytes.length : -1;
      while (at > 0 && bytes[at - 1] === name[start + at - 1]) {
        at -= 1;
      }
      if (at === 0) {
        return id;
      }
    }
    return 0;
  }
}
