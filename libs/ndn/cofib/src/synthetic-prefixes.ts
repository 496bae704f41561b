import { encodeComponent, genericComponent, type Name } from '@fixp/ndn/p4nf';
import { mix } from './hashing.js';
import { NameTable } from './name-table.js';

/** How many in a thousand labels have 1, 2, 3 and more bytes, roughly as in the OpenDNS lists. */
const labelLengths = [
  1, 6, 30, 60, 75, 97, 96, 100, 92, 85, 73, 60, 48, 39, 35, 26, 19, 14, 10, 8, 6, 5, 4, 3, 2, 1, 1,
  1, 1, 1, 0.3, 0.3, 0.2, 0.2,
].flatMap((share, index) => Array.from({ length: share * 10 }, () => index + 1));
const letters = 'abcdefghijklmnopqrstuvwxyz0123456789-';

/** Numbers from 0 up to 1, the same ones for the same seed. */
export function seededRandom(seed: number): () => number {
  let state = mix(seed);
  return () => {
    state = (state + 0x9e3779b9) | 0;
    return (mix(state) >>> 0) / 2 ** 32;
  };
}

/**
 * Distinct prefixes shaped like reversed domains, for benchmarks and tests. Most are a label under
 * one of a few top-level domains; some have a level between, and some labels recur under several.
 */
export function* syntheticPrefixes(count: number, seed: number): Generator<Name> {
  const random = seededRandom(seed);
  const pick = <Item>(items: ArrayLike<Item>, skew = 1): Item =>
    items[Math.floor(random() ** skew * items.length)];
  const component = (value: string): Name => encodeComponent({ type: genericComponent, value });
  const label = (length: number): Name =>
    component(Array.from({ length }, () => pick(letters)).join(''));
  const generic = ['com', 'net', 'org', 'info', 'edu', 'gov', 'co'].map(component);
  const countries = Array.from({ length: 200 }, () => label(2));
  const recent = Array.from({ length: 1000 }, () => label(pick(labelLengths)));

  const seen = new NameTable();
  for (let made = 0; made < count;) {
    const kind = random();
    const domain =
      kind < 0.7 ? pick(generic, 5) : pick(countries, 4) + (kind > 0.945 ? pick(generic, 2) : '');
    const site = random() < 0.04 ? pick(recent) : label(pick(labelLengths));
    recent[made % recent.length] = site;
    if (seen.set(domain + site, 1) === 0) {
      made += 1;
      yield domain + site;
    }
  }
}
