import type { LinkStatus } from '../api/json.js';
import { switchOf } from '../ui/format.js';
import { findCubes, layOutCube } from './cube-layout.js';
import { type Graph, graphOf, type Point } from './graph.js';
import { layOutTiers } from './tier-layout.js';

export interface PlacedSwitch extends Point {
  /** Its number, if it is a node of a cube. */
  node?: number;
}

export interface PlacedLink {
  /** An SVG path from its first end to its second. */
  path: string;
  middle: Point;
}

interface Layout {
  width: number;
  height: number;
  switches: Map<string, PlacedSwitch>;
  /** By the name of the first end. */
  links: Map<string, PlacedLink>;
  captions: (Point & { text: string })[];
}

interface Block {
  caption: string;
  places: Map<string, PlacedSwitch>;
  margin: { x: number; top: number; bottom: number };
}

const tierMargin = { x: 100, top: 72, bottom: 88 };
const cubeMargin = { x: 56, top: 72, bottom: 44 };
const rowWidth = 1200;

/** Puts the edge and core switches in tiers, and each cube beside them. */
export function layOut(names: string[], links: LinkStatus[], withMembers: Set<string>): Layout {
  const layout: Layout = {
    width: 0,
    height: 0,
    switches: new Map(),
    links: new Map(),
    captions: [],
  };
  const cursor = { x: 0, y: 0 };
  const blocks = blocksOf(graphOf(names, links), withMembers);
  for (const { caption, places, margin } of blocks) {
    const xs = [...places.values()].map(({ x }) => x);
    const ys = [...places.values()].map(({ y }) => y);
    const [left, top] = [Math.min(...xs) - margin.x, Math.min(...ys) - margin.top];
    const width = Math.max(...xs) + margin.x - left;
    const height = Math.max(...ys) + margin.bottom - top;
    if (cursor.x > 0 && cursor.x + width > Math.max(rowWidth, layout.width)) {
      Object.assign(cursor, { x: 0, y: layout.height });
    }
    for (const [name, place] of places) {
      const at = { x: cursor.x + place.x - left, y: cursor.y + place.y - top };
      layout.switches.set(name, { ...place, ...at });
    }
    if (blocks.length > 1) {
      layout.captions.push({ text: caption, x: cursor.x + width / 2, y: cursor.y + 28 });
    }
    cursor.x += width;
    layout.width = Math.max(layout.width, cursor.x);
    layout.height = Math.max(layout.height, cursor.y + height);
  }
  const pairOf = (link: LinkStatus): string =>
    [switchOf(link.first), switchOf(link.second)].sort().join(' ');
  for (const parallel of Map.groupBy(links, pairOf).values()) {
    parallel.forEach(({ first, second }, index) => {
      const [from, to] = [first, second].map((port) => layout.switches.get(switchOf(port)));
      if (from && to) {
        layout.links.set(first, curveBetween(from, to, index - (parallel.length - 1) / 2));
      }
    });
  }
  return layout;
}

function blocksOf(graph: Graph, withMembers: Set<string>): Block[] {
  const cubes = findCubes(graph);
  const rest = [...graph].filter(([name]) => !cubes.some(({ numbers }) => numbers.has(name)));
  // A member sees only its own ports, so other edges are recognised by their names.
  const isEdge = (name: string): boolean => withMembers.has(name) || /edge|leaf|access/i.test(name);
  const tiers = layOutTiers(new Map(rest), isEdge);
  return [
    ...(rest.length > 0 ? [{ caption: 'Fabric', places: tiers, margin: tierMargin }] : []),
    ...cubes.map((cube) => ({
      caption: `Cube ${cube.name}`,
      places: new Map(
        [...layOutCube(cube)].map(([name, at]) => [name, { ...at, node: cube.numbers.get(name) }]),
      ),
      margin: cubeMargin,
    })),
  ];
}

/** Parallel links fan out, and a long one along a row or column arches over the switches between. */
function curveBetween(from: PlacedSwitch, to: PlacedSwitch, lane: number): PlacedLink {
  const length = Math.hypot(to.x - from.x, to.y - from.y) || 1;
  const side = (to.x - from.x || to.y - from.y) > 0 ? 1 : -1;
  const passesOthers = (from.y === to.y || from.x === to.x) && length > 200;
  const bow = side * (lane * 40 + (passesOthers ? (from.node === undefined ? 100 : 70) : 0));
  const offset = { x: (bow * (to.y - from.y)) / length, y: (bow * (from.x - to.x)) / length };
  const control = { x: (from.x + to.x) / 2 + offset.x, y: (from.y + to.y) / 2 + offset.y };
  return {
    path: `M${from.x} ${from.y}Q${control.x} ${control.y} ${to.x} ${to.y}`,
    middle: { x: control.x - offset.x / 2, y: control.y - offset.y / 2 },
  };
}
