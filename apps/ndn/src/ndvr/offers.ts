import { type Entry, infinity, type Neighbor } from '@fixp/ndn/ndvr';
import { type Name, parsePrefix } from '@fixp/ndn/p4nf';
import { messageOf, escapeControls } from '@fixp/util';
import type { AdvertisedTable } from './advertised-table.js';

/** Ends a count to infinity through members that hide where they learned a prefix. */
const maxHops = 32;
/** How many prefixes of a refused table the looking glass shows. */
const maxShown = 100;

/** A neighbour's table, as the route server reads it. */
export interface Offers {
  /** Of the prefixes that it offers, refused or not. */
  count: number;
  costs: Map<Name, number>;
  /** The prefixes that it learned from the route server. */
  echoes: Set<Name>;
  /** What is refused before the port's rules are applied, with the reason. */
  refused: Map<Name, string>;
  problems: string[];
}

export function readOffers(
  { table, refusal, name }: Neighbor,
  advertised: AdvertisedTable,
): Offers {
  const offers: Offers = {
    count: 0,
    costs: new Map(),
    echoes: new Set(),
    refused: new Map(),
    problems: [],
  };
  const entries: Iterable<Entry> = refusal?.claimed ?? table.values();
  const refuse = (prefix: Name, reason: string): unknown =>
    offers.refused.size < maxShown && offers.refused.set(prefix, reason);
  const unreadable = [];
  for (const entry of entries) {
    if (entry.cost === infinity) {
      continue;
    }
    let prefix;
    try {
      prefix = parsePrefix(entry.prefix);
    } catch (error) {
      unreadable.push(`"${escapeControls(entry.prefix.slice(0, 60))}" (${messageOf(error)})`);
      continue;
    }
    if (advertised.isEcho(entry)) {
      offers.echoes.add(prefix);
      continue;
    }
    offers.count += 1;
    if (refusal) {
      refuse(prefix, refusal.reason);
    } else if (entry.cost > maxHops) {
      refuse(prefix, `more than ${maxHops} hops away`);
    } else {
      offers.costs.set(prefix, entry.cost);
    }
  }
  if (refusal) {
    offers.problems.push(refusal.reason);
    if (offers.refused.size === 0) {
      refuse(name, refusal.reason);
    }
  } else if (unreadable.length > 0) {
    offers.problems.push(
      `entries that are no prefix: ${unreadable.length}, such as ${unreadable[0]}`,
    );
  }
  return offers;
}
