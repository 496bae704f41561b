import type { Graph, Point } from './graph.js';

interface Cube {
  name: string;
  /** Each switch's node number. */
  numbers: Map<string, number>;
}

const edge = 130;
const depth = { x: 58, y: -46 };
const blockGap = 70;

/** Finds switches named `name-0`, `name-1`… whose links each join numbers that differ in one bit. */
export function findCubes(graph: Graph): Cube[] {
  const numbered = [...graph.keys()].flatMap((node) => {
    const [, name, digits] = /^(.+)-(0|[1-9]\d{0,3})$/.exec(node) ?? [];
    return name ? { name, entry: [node, Number(digits)] as const } : [];
  });
  return [...Map.groupBy(numbered, ({ name }) => name)]
    .map(([name, nodes]) => ({ name, numbers: new Map(nodes.map(({ entry }) => entry)) }))
    .filter(({ numbers }) => {
      const differences = [...numbers].flatMap(([node, number]) =>
        (graph.get(node) ?? []).flatMap((peer) => {
          const other = numbers.get(peer);
          return other === undefined ? [] : other ^ number;
        }),
      );
      // Each link is seen from both ends, and a cube has at least as many links as nodes.
      return (
        differences.length >= 2 * numbers.size && differences.every((bits) => !(bits & (bits - 1)))
      );
    });
}

/** Three dimensions are drawn in perspective. Each further one repeats all that, beside or below. */
export function layOutCube({ numbers }: Cube): Map<string, Point> {
  const dimensions = 32 - Math.clz32(Math.max(...numbers.values()));
  const steps = [{ x: edge, y: 0 }, { x: 0, y: edge }, depth];
  let [width, height] = [edge + depth.x, edge - depth.y];
  while (steps.length < dimensions) {
    const isBeside = steps.length % 2 === 1;
    const step = isBeside ? { x: width + blockGap, y: 0 } : { x: 0, y: height + blockGap };
    steps.push(step);
    [width, height] = [width + step.x, height + step.y];
  }
  const placeOf = (number: number): Point =>
    steps
      .filter((_, bit) => number & (1 << bit))
      .reduce((at, step) => ({ x: at.x + step.x, y: at.y + step.y }), { x: 0, y: 0 });
  return new Map([...numbers].map(([node, number]) => [node, placeOf(number)]));
}
