import { down, linksOf } from '../paths/fabric-harness.test-support.js';
import { avoidedLinks } from './link-use.js';

const [good, bad, drained, failed] = [{}, { fault: 'lossy' }, { drained: true }, { health: down }];

/** Switches 0 and 1 have members. Each link is its two switches and its state. */
function avoided(...described) {
  const links = linksOf(described.map((link) => link.slice(0, 2))).map((link, index) => ({
    ...link,
    ...described[index][2],
  }));
  return [...avoidedLinks(links, new Set(['s0', 's1']))].map((link) => links.indexOf(link)).sort();
}

test('a bad link is avoided even for a longer path, but not if it is the last', () => {
  expect(avoided([0, 1, bad], [0, 2, good], [2, 1, good])).toEqual([0]);
  expect(avoided([0, 1, bad], [0, 2, good], [2, 1, failed])).toEqual([]);
  expect(avoided([0, 1, drained], [0, 1, bad])).toEqual([0]);
});

test('a drained core keeps no link unless members need it', () => {
  expect(avoided([0, 2, drained], [2, 1, drained], [0, 1, good])).toEqual([0, 1]);
  expect(avoided([0, 2, drained], [2, 1, drained], [0, 1, failed])).toEqual([]);
});

test('a drained edge keeps one link for its members, and so carries no others', () => {
  expect(avoided([0, 2, drained], [0, 3, drained], [2, 1, good], [3, 1, good])).toEqual([1]);
});
