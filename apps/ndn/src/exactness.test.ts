import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { extendPath } from '@fixp/ndn/cofib';
import { ConvertedName, formatName, parseName } from '@fixp/ndn/p4nf';
import { collidingLabels } from '../../../libs/ndn/cofib/src/collisions.test-support.js';
import { origins, stranger, ThreeEdges, Trie } from './three-edges.test-support.js';

const long = 'x'.repeat(32);

/** A first component that the CAD's ten bits cannot tell from `1000`. */
function twinLabel(): string {
  const top = (label: string) =>
    extendPath(0, 4, new ConvertedName().fromName(parseName(`/${label}`)).keys[0]) >>> 22;
  return Array.from({ length: 8999 }, (_, index) => String(1001 + index)).find(
    (label) => top(label) === top('1000'),
  )!;
}

test('the root, a short prefix on the switch and a longer one in the CFIB each get their own', async () => {
  const network = new ThreeEdges();
  const routes = {
    '/': 2,
    '/br': 3,
    [`/br/${long}`]: 5,
    '/br/1/2/3/4/5/6/7/8': 4,
    '/br/closed': stranger,
  };
  Object.entries(routes).forEach(([uri, member]) => network.route(member, [parseName(uri)], true));
  expect(network.table.cofib.cfibSize).toBe(1);
  const reached = [];
  for (const uri of [
    '/pt',
    '/br/a',
    `/br/${long}/a`,
    `/br/${long}y`,
    '/br/1/2/3/4/5/6/7/8/9',
    '/br/1/2/3/4/5/6/7/9',
    '/br/closed',
  ]) {
    reached.push(await network.ask(parseName(uri)));
  }
  expect(reached).toEqual(['2', '3', '5', '3', '4', '3', '3']);
  expect([network.slowLookups, network.refusals]).toEqual([2, 1]);
});

test('an Interest reaches the members that a trie gives, through inserts, updates and removals', async () => {
  const twin = twinLabel();
  const label = fc.constantFrom(
    '1000',
    twin,
    'a',
    'com',
    'com',
    '32=a',
    '...',
    long,
    ...collidingLabels,
  );
  const labels = fc.oneof(
    { weight: 8, arbitrary: fc.array(label, { maxLength: 3 }) },
    {
      weight: 1,
      arbitrary: fc.array(fc.constantFrom('a', 'a', 'a', 'com'), { minLength: 7, maxLength: 10 }),
    },
  );
  const name = labels.map((parts) => parseName(`/${parts.join('/')}`));
  const step = fc.record({
    prefix: fc.nat(),
    member: fc.constantFrom(...origins),
    present: fc.boolean(),
    suffix: name,
  });
  const network = new ThreeEdges();
  let falseMatches = 0;

  await fc.assert(
    fc.asyncProperty(
      fc.array(name, { minLength: 4, maxLength: 12 }),
      fc.array(step, { minLength: 30, maxLength: 40 }),
      fc.boolean(),
      async (prefixes, steps, hasStranger) => {
        const trie = new Trie();
        const twins = prefixes.map((prefix) =>
          parseName(formatName(prefix).replace(/^\/1000/, `/${twin}`)),
        );
        const refusalsBefore = network.refusals;
        try {
          for (const { prefix, member, present, suffix } of steps.filter(
            ({ member }) => hasStranger || member !== stranger,
          )) {
            [network, trie].forEach((each) =>
              each.route(member, [prefixes[prefix % prefixes.length]], present),
            );
            const asked = [suffix, ...twins, ...prefixes.map((known) => known + suffix)].filter(
              Boolean,
            );
            const reached = [];
            for (const interest of asked) {
              reached.push(await network.ask(interest));
            }
            expect(reached).toEqual(asked.map((interest) => trie.ask(interest)));
          }
        } finally {
          origins.forEach((member) => network.route(member, prefixes, false));
        }
        falseMatches += hasStranger ? 0 : network.refusals - refusalsBefore;
      },
    ),
    { seed: 7, numRuns: 60 },
  );
  expect(falseMatches).toBeGreaterThan(0);
  expect(network.slowLookups).toBeGreaterThan(0);
});
