import fc from 'fast-check';
import { analyze, changedNodes, Cube, tablesAvoiding, tablesOf } from './index.js';
import { paperTable } from './paper.test-support.js';

const upTo = (count) => [...Array(count).keys()];
const largest = (tables) => Math.max(...tables.map((rules) => rules.length));

/** The cube as a graph, made without the code under test. */
function graphOf(dimensions, { nodes = [], links = [] }) {
  const cut = new Set(
    links.flatMap(([first, second]) => [`${first} ${second}`, `${second} ${first}`]),
  );
  return upTo(2 ** dimensions).map((node) =>
    upTo(dimensions)
      .map((dimension) => node ^ (1 << dimension))
      .filter((other) => ![node, other].some((end) => nodes.includes(end)))
      .filter((other) => !cut.has(`${node} ${other}`)),
  );
}

function distancesTo(graph, destination) {
  const distances = new Map([[destination, 0]]);
  for (const [node, distance] of distances) {
    graph[node].forEach((other) => distances.has(other) || distances.set(other, distance + 1));
  }
  return distances;
}

function nextHop(rules, destination) {
  let best;
  for (const rule of rules) {
    if ((destination & rule.mask) !== rule.value) {
      continue;
    }
    if (best && rule.priority >= best.priority) {
      throw new Error(`Two rules for ${destination} tie, or are out of order`);
    }
    best ??= rule;
  }
  return best?.neighbor;
}

/** The nodes that a frame visits, over working links, until no rule matches. */
function pathOf(graph, tables, source, destination) {
  const path = [source];
  for (let next; (next = nextHop(tables[path.at(-1)], destination)) !== undefined;) {
    if (path.includes(next) || !graph[path.at(-1)].includes(next)) {
      throw new Error(`${source} to ${destination} loops or takes a dead link: ${path} ${next}`);
    }
    path.push(next);
  }
  return path;
}

function wrongPaths(dimensions, failures, destinations = upTo(2 ** dimensions)) {
  const graph = graphOf(dimensions, failures);
  const tables = tablesOf(new Cube(dimensions, failures));
  return destinations.flatMap((destination) => {
    const distances = distancesTo(graph, destination);
    return upTo(graph.length)
      .map((source) => pathOf(graph, tables, source, destination))
      .filter((path) => distances.has(path[0]))
      .filter((path) => path.at(-1) !== destination || path.length - 1 !== distances.get(path[0]));
  });
}

/** Failures anywhere, or at and beside one node. */
function failureSets(dimensions, shape, most = dimensions - 1) {
  const anyOf = (count) => fc.noBias(fc.nat(count - 1));
  const failure = fc.record({
    place: anyOf(2 ** dimensions),
    dimension: anyOf(dimensions),
    aside: anyOf(3 * dimensions),
    isNode: anyOf(3).map((kind) => kind === 0),
  });
  const list = fc.array(failure, { minLength: most, maxLength: most });
  return fc.tuple(list, anyOf(most)).map(([drawn, spared]) => {
    const nodes = new Set();
    const links = new Map();
    drawn.slice(spared).forEach(({ place, dimension, aside, isNode }, position) => {
      let node = place;
      if (shape !== 'scattered') {
        node = drawn[0].place ^ (shape === 'nearby' && aside < dimensions ? 1 << aside : 0);
      }
      const bit =
        1 << (shape === 'clustered' ? (drawn[0].dimension + position) % dimensions : dimension);
      if (isNode) {
        nodes.add(node ^ bit);
      } else {
        links.set(`${node | bit} ${bit}`, [node, node ^ bit]);
      }
    });
    return { nodes: [...nodes], links: [...links.values()] };
  });
}

describe('a whole cube', () => {
  test("node 0 has the paper's Table 1, with the prefix masks of its steps", () => {
    expect(tablesOf(new Cube(3))[0]).toEqual([
      { value: 0b100, mask: 0b100, priority: 3, neighbor: 0b100 },
      { value: 0b010, mask: 0b110, priority: 2, neighbor: 0b010 },
      { value: 0b001, mask: 0b111, priority: 1, neighbor: 0b001 },
    ]);
  });

  test.each([1, 2, 3, 4, 5])("of %i dimensions has the tables of the paper's method", (n) => {
    tablesOf(new Cube(n)).forEach((rules, node) => {
      const behind = rules.map(({ value, mask, neighbor }) => [
        neighbor,
        upTo(2 ** n).filter((destination) => (destination & mask) === value),
      ]);
      expect(new Map(behind)).toEqual(paperTable(n, node));
    });
  });

  test.each([3, 4, 5, 6, 7, 8, 9, 10])('of %i has n entries a node, 2^n flows a link', (n) => {
    const cube = new Cube(n);
    const { entries, reuni, xor, pairs } = analyze(cube, tablesOf(cube));
    expect(entries).toEqual(Array(2 ** n).fill(n));
    expect(reuni.linkFlows).toEqual(Array(n * 2 ** (n - 1)).fill(2 ** n));
    expect(reuni).toMatchObject({ delivered: pairs, stretchOverWhole: { max: 1 } });
    expect(xor).toEqual(reuni);
  });
});

describe.each(['scattered', 'clustered', 'nearby'])('up to n - 1 %s failures', (shape) => {
  test.each([
    [3, 100],
    [4, 100],
    [5, 40],
    [6, 15],
  ])('leave every pair of a %i-cube a shortest path', (n, numRuns) => {
    fc.assert(
      fc.property(failureSets(n, shape), (failures) => wrongPaths(n, failures).length === 0),
      { seed: n, numRuns },
    );
  });

  test.each([8, 10])('leave shortest paths to the failures in a %i-cube', (n) => {
    for (const failures of fc.sample(failureSets(n, shape), { seed: n, numRuns: 2 })) {
      const ends = [...failures.nodes, ...failures.links.flat()];
      const destinations = new Set(ends.flatMap((end) => [end, end ^ 1, end ^ (2 ** n - 2)]));
      expect(wrongPaths(n, failures, [...destinations])).toEqual([]);
    }
  });

  test.each([3, 4, 6, 8, 10])('stay within n + 2f entries in 99%% of sets at n = %i', (n) => {
    const sets = fc.sample(failureSets(n, shape), { seed: n, numRuns: 100 });
    const beyond = sets.filter((failures) => {
      const count = failures.nodes.length + failures.links.length;
      return largest(tablesOf(new Cube(n, failures))) > n + 2 * count;
    });
    expect(beyond.length).toBeLessThanOrEqual(1);
  });
});

test.each([2, 3, 4, 5, 6])('any one failure in a %i-cube costs a node one entry at most', (n) => {
  const whole = new Cube(n);
  const singles = [
    ...whole.workingNodes().map((node) => ({ nodes: [node] })),
    ...whole.workingLinks().map((link) => ({ links: [link] })),
  ];
  const sizes = singles.map((failures) => largest(tablesOf(new Cube(n, failures))));
  expect(Math.max(...sizes)).toBeLessThanOrEqual(n + 1);
});

test('a failed link changes only the tables of its ends and their neighbours', () => {
  const changed = changedNodes(tablesOf(new Cube(4)), tablesOf(new Cube(4, { links: [[0, 2]] })));
  expect(changed).toEqual([0, 2, 4, 6, 8, 10]);
});

test('failures that split a cube loop no frame, and leave the rest shortest', () => {
  const sets = failureSets(4, 'scattered', 24);
  fc.assert(
    fc.property(sets, (failures) => wrongPaths(4, failures).length === 0),
    { seed: 1, numRuns: 300 },
  );
});

test('a cube that is filled from node 0 needs no exception', () => {
  const failures = { nodes: upTo(32).slice(21) };
  expect(wrongPaths(5, failures)).toEqual([]);
  expect(largest(tablesOf(new Cube(5, failures)))).toBe(5);
});

test('suspects keep their tables and their traffic, and carry no other', () => {
  const suspectSets = fc.uniqueArray(fc.nat(15), { minLength: 1, maxLength: 3 });
  fc.assert(
    fc.property(failureSets(4, 'scattered'), suspectSets, (failures, suspects) => {
      const cube = new Cube(4, failures);
      const graph = graphOf(4, failures);
      const { tables, avoided } = tablesAvoiding(cube, suspects);
      const working = suspects.filter((node) => cube.works(node));
      if (working.length + failures.nodes.length + failures.links.length < 4) {
        expect(avoided).toEqual(working);
      }
      const changed = changedNodes(tablesOf(cube), tables);
      expect(changed.filter((node) => avoided.includes(node))).toEqual([]);
      return cube.workingNodes().every((source) =>
        cube.workingNodes().every((destination) => {
          const path = pathOf(graph, tables, source, destination);
          const passes = path.slice(1, -1).some((node) => avoided.includes(node));
          return path.at(-1) === destination && (avoided.includes(source) || !passes);
        }),
      );
    }),
    { seed: 3, numRuns: 150 },
  );
});

test('a suspect on the only path is still used', () => {
  expect(tablesAvoiding(new Cube(2, { nodes: [2] }), [1]).avoided).toEqual([]);
});

test('the analysis counts detours, unreachable pairs, and what XOR or a bad table loses', () => {
  const ring = new Cube(2, { links: [[0, 1]] });
  expect(analyze(ring, tablesOf(ring))).toMatchObject({
    reuni: { linkFlows: [6, 6, 8], hops: [0, 6, 4, 2], stretchOverWhole: { max: 3 }, lost: 0 },
    xor: { lost: 4 },
  });
  const looping = tablesOf(ring).with(2, [{ value: 0, mask: 0, priority: 1, neighbor: 0 }]);
  expect(analyze(ring, looping).reuni.lost).toBe(4);
  const split = new Cube(2, { nodes: [1, 2] });
  expect(analyze(split, tablesOf(split))).toMatchObject({ pairs: 2, unreachablePairs: 2 });
});

test.each([
  [0, {}, '1 to 16 dimensions'],
  [17, {}, '1 to 16 dimensions'],
  [3, { nodes: [8] }, 'no node 8'],
  [3, { links: [[0, 3]] }, 'no link 0-3'],
  [3, { links: [[2, 2]] }, 'no link 2-2'],
])('a cube of %i with %j is refused', (dimensions, failures, message) => {
  expect(() => new Cube(dimensions, failures)).toThrow(message);
});
