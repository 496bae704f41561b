import { sum } from '../ui/format.js';
import type { Graph, Point } from './graph.js';

const columnWidth = 200;
const narrowColumnWidth = 140;
const tierHeight = 130;

/** Edges go at the bottom, and every other switch as many tiers up as it is links from an edge. */
export function layOutTiers(graph: Graph, isEdge: (name: string) => boolean): Map<string, Point> {
  const tiers: string[][] = [];
  const unplaced = new Set(graph.keys());
  let frontier = [...unplaced].filter(isEdge);
  for (let level = 0; unplaced.size > 0; level++) {
    if (frontier.length === 0) {
      [frontier, level] = [[...unplaced].slice(0, 1), 0];
    }
    (tiers[level] ??= []).push(...frontier);
    frontier.forEach((name) => unplaced.delete(name));
    const reached = new Set(frontier.flatMap((name) => graph.get(name) ?? []));
    frontier = [...unplaced].filter((name) => reached.has(name));
  }

  const spacing = tiers.some((tier) => tier.length > 4) ? narrowColumnWidth : columnWidth;
  const places = new Map<string, Point>();
  // A switch sits over the middle of those below it, which keeps links from crossing.
  const barycentre = (name: string): number => {
    const below = (graph.get(name) ?? []).flatMap((peer) => places.get(peer) ?? []);
    return sum(below, ({ x }) => x) / (below.length || 1);
  };
  tiers.forEach((tier, level) =>
    tier
      .toSorted((first, second) => barycentre(first) - barycentre(second))
      .forEach((name, index) =>
        places.set(name, { x: (index - (tier.length - 1) / 2) * spacing, y: -level * tierHeight }),
      ),
  );
  return places;
}
