import { existsSync } from 'node:fs';
import { expect, test } from '@jest/globals';
import { readNameList, seededRandom, syntheticPrefixes } from '@fixp/ndn/cofib';
import { componentsOf, encodeComponent, formatName, type Name, parseName } from '@fixp/ndn/p4nf';
import { describeIf } from '@fixp/test-kit';
import { packagePath } from '@fixp/util';
import { origins, stranger, ThreeEdges, Trie } from './three-edges.test-support.js';

const folder = packagePath('..', 'shared', 'data', 'names');
const madeUpPerList = 500_000;

/** Mostly one prefix's beginning with another's end, or a prefix's components in another order. */
function* madeUpNames(prefixes: Name[], seed: number): Generator<Name> {
  const random = seededRandom(seed);
  const pick = <Item>(items: Item[]) => items[Math.floor(random() * items.length)];
  const listed = new Set(prefixes);
  const parts = prefixes.map((prefix) => componentsOf(prefix).map(encodeComponent));
  const beginnings = [...new Set(parts.map((components) => components.slice(0, -1).join('')))];
  const absent = [...syntheticPrefixes(20_000, seed)];
  const suffixes = ['', parseName('/video/seg=1'), parseName(`/${'d'.repeat(40)}`)];
  for (let made = 0; made < madeUpPerList;) {
    const [kind, components] = [random(), pick(parts)];
    const name =
      kind < 0.8
        ? pick(beginnings) + components.at(-1)
        : kind < 0.9
          ? components.toReversed().join('')
          : pick(absent);
    if (!listed.has(name)) {
      made += 1;
      yield name + pick(suffixes);
    }
  }
}

describeIf(existsSync(folder), '../shared/data is absent')('the OpenDNS lists', () => {
  test.each([
    ['top', ['/', '/com']],
    ['random', ['/com']],
  ])(
    'with the %s list and %j, each name reaches the member that a trie gives',
    async (list, shorter) => {
      const prefixes = [...(await readNameList(`${folder}/opendns-${list}-domains.txt`))];
      const [network, trie] = [new ThreeEdges(), new Trie()];
      const [spare, ...holders] = origins.filter((member) => member !== stranger);
      for (const each of [network, trie]) {
        each.route(spare, shorter.map(parseName), true);
        holders.forEach((member, place) =>
          each.route(
            member,
            prefixes.filter((_, index) => index % holders.length === place || index % 100 === 0),
            true,
          ),
        );
      }

      const wrong = [];
      let asked = 0;
      for (const names of [prefixes, madeUpNames(prefixes, list.length)]) {
        for (const name of names) {
          const outcome = network.ask(name);
          if ((typeof outcome === 'string' ? outcome : await outcome) !== trie.ask(name)) {
            wrong.push(formatName(name));
          }
          asked += 1;
        }
      }
      expect(wrong.slice(0, 10)).toEqual([]);
      expect(asked).toBe(prefixes.length + madeUpPerList);
      // The switch holds every prefix, and some of its matches were false.
      expect(network.table.cofib.cfibSize).toBe(0);
      expect(network.refusals).toBeGreaterThan(0);
    },
  );
});
