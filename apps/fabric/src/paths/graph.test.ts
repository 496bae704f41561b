import fc from 'fast-check';
import { linksOf, memberPort } from './fabric-harness.test-support.js';
import { Graph } from './graph.js';

/** Follows a frame as the pipeline does: out of every port but the one that it came by. */
function deliveries(links, outputs, source) {
  const far = new Map(
    links.flatMap(({ ends }) =>
      ends.map((end, side) => [`${end.switch}/${end.number}`, ends[1 - side]]),
    ),
  );
  const arrived = [];
  const visit = (name, cameBy, path) => {
    expect(path).not.toContain(name);
    for (const port of (outputs.get(name) ?? []).filter((number) => number !== cameBy)) {
      const next = far.get(`${name}/${port}`);
      if (next) {
        visit(next.switch, next.number, [...path, name]);
      } else {
        arrived.push({ name, path });
      }
    }
  };
  visit(source, 0, []);
  return arrived;
}

function distancesFrom(links, source) {
  const distances = new Map([[source, 0]]);
  for (const [name, distance] of distances) {
    for (const { ends } of links.filter((link) => link.ends.some((end) => end.switch === name))) {
      ends
        .filter((end) => !distances.has(end.switch))
        .forEach((end) => distances.set(end.switch, distance + 1));
    }
  }
  return distances;
}

const node = fc.nat(8);
const everySwitch = Array.from({ length: 9 }, (_, number) => `s${number}`);

test('each port that can be reached gets one copy, from any ingress, on any topology', () => {
  fc.assert(
    fc.property(
      fc.array(fc.tuple(node, node), { maxLength: 16, size: 'max' }),
      fc.uniqueArray(node, { minLength: 1 }),
      fc.uniqueArray(node, { maxLength: 2 }),
      (pairs, members, avoided) => {
        const links = linksOf(pairs);
        const ports = new Map(members.map((number) => [`s${number}`, [memberPort]]));
        const graph = new Graph(
          links.map(({ ends }) => ends),
          new Set(avoided.map((number) => `s${number}`)),
        );
        const trees = graph.treesFor(ports, everySwitch, pairs.length);
        for (const [{ outputs }, source] of trees.flatMap((tree) =>
          everySwitch.map((name) => [tree, name]),
        )) {
          const distances = distancesFrom(links, source);
          const arrived = deliveries(links, outputs, source);
          expect(arrived.map(({ name }) => name).sort()).toEqual(
            [...ports.keys()].filter((name) => distances.has(name)).sort(),
          );
          if (members.length === 1 && avoided.length === 0) {
            expect(arrived[0]?.path.length).toBe(distances.get(`s${members[0]}`));
          }
        }
      },
    ),
    { seed: 2, numRuns: 300 },
  );
});

test('a path goes round a avoided switch if it can, and through it if it must', () => {
  const pathOver = (pairs) => {
    const links = linksOf(pairs);
    const [{ outputs }] = new Graph(
      links.map(({ ends }) => ends),
      new Set(['s1']),
    ).treesFor(new Map([['s2', [memberPort]]]), ['s0'], 0);
    return deliveries(links, outputs, 's0')[0].path;
  };
  const direct = [
    [0, 1],
    [1, 2],
  ];
  expect(pathOver(direct)).toEqual(['s0', 's1']);
  expect(pathOver([...direct, [0, 3], [3, 4], [4, 2]])).toEqual(['s0', 's3', 's4']);
});

test('the trees of a next use every link of two stages of equal paths', () => {
  const links = linksOf([
    [0, 1],
    [0, 2],
    [1, 3],
    [1, 3],
    [2, 3],
    [2, 3],
  ]);
  const graph = new Graph(links.map(({ ends }) => ends));
  const used = graph
    .treesFor(new Map([['s3', [memberPort]]]), ['s0'], 0)
    .flatMap(({ outputs }) => [...outputs.values()].flat())
    .filter((port) => port !== memberPort);
  expect(used.sort((first, second) => first - second)).toEqual([1, 1, 3, 3, 5, 7, 9, 11]);
});
