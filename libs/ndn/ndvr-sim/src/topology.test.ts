import fc from 'fast-check';
import { parseTopology } from './parse-topology.js';
import { TopologyError } from './topology.js';

const sample =
  '[nodes]\na: _ radius=1\nb-2: _\nc:\n[links]\na:b-2 delay=10ms\nb-2:c delay=0.5s loss=2 bw=10\n';
const withLink = (line) => `[nodes]\na: _\nb: _\n[links]\n${line}`;

test('a topology reads the same however it is spaced, ordered and commented', () => {
  const expected = {
    nodes: ['a', 'b-2', 'c'],
    links: [
      { ends: [0, 1], delayMs: 10, loss: 0 },
      { ends: [1, 2], delayMs: 500, loss: 0.02 },
    ],
  };
  expect(parseTopology(sample, 'x')).toEqual(expected);
  const loose =
    '; note\n[ Links ]\n a : b-2\tDelay = 10000 us # fast\nb-2:c loss=2% delay=500MS\n\n' +
    '[switches]\n[NODES]\na\nb-2 : _\nc: ; last';
  expect(parseTopology(loose, 'x')).toEqual(expected);
});

test.each([
  ['a: _', 'line 1: "a: _" is in no section'],
  ['[switches]\ns1: _', 'line 2: the section "switches" cannot be simulated'],
  ['[nodes]\na: _\na:b delay=1ms', 'line 3: the node a is listed twice'],
  ['[nodes]\n\x1b[31m: _', 'line 2: "\\x1b[31m" is not a node\'s name'],
  ['[nodes]\na: _', 'has no links'],
  [withLink('a:c'), 'line 5: there is no node "c"'],
  [withLink('a:a'), '"a:a" is not a link'],
  [withLink('a:b\nb:a'), 'line 6: b and a are already linked'],
  [withLink('a:b 10ms'), '"10ms" is not a setting'],
  [withLink('a:b delay=10'), '"10" is not a delay'],
  [withLink('a:b delay=1,5ms'), '"1,5ms" is not a delay'],
  [withLink('a:b delay=2s'), 'write up to 1s'],
  [withLink('a:b loss=100'), 'a percentage below 100'],
  [withLink('a:b\n'.repeat(1001)), 'line 1005: a topology may have at most 1000 links'],
  [`[nodes]\n${Array.from({ length: 201 }, (_, at) => `n${at}\n`).join('')}`, 'at most 200 nodes'],
])('fault %# is named', (text, message) => {
  expect(() => parseTopology(text, 'x')).toThrow(message);
});

test('a damaged file gives a sound topology or a TopologyError', () => {
  const piece = fc.oneof(
    fc.string({ unit: 'binary', maxLength: 4 }),
    fc.constantFrom(
      '\n',
      ':',
      '=',
      ' ',
      '#',
      '[links]',
      '[nodes]',
      'a',
      'delay=',
      '9e9',
      '__proto__',
    ),
  );
  const edits = fc.array(fc.tuple(fc.nat(sample.length), fc.nat(6), piece), { maxLength: 4 });
  const outcomes = new Set();
  fc.assert(
    fc.property(edits, (list) => {
      const text = list.reduce(
        (old, [at, cut, add]) => old.slice(0, at) + add + old.slice(at + cut),
        sample,
      );
      let topology;
      try {
        topology = parseTopology(text, 'x');
      } catch (error) {
        outcomes.add('refused');
        return error instanceof TopologyError;
      }
      outcomes.add('read');
      return topology.links.every(
        ({ ends, delayMs, loss }) =>
          ends.every((end) => end in topology.nodes) && delayMs <= 1000 && loss < 1,
      );
    }),
    { seed: 9, numRuns: 3000 },
  );
  expect(outcomes.size).toBe(2);
});
