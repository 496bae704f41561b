import type { LinkStatus } from '../api/json.js';
import { compareNames, switchOf } from '../ui/format.js';

export interface Point {
  x: number;
  y: number;
}

/** Each switch's neighbours, in the order of the switches' names. */
export type Graph = Map<string, string[]>;

export function graphOf(switches: string[], links: LinkStatus[]): Graph {
  const graph: Graph = new Map(switches.toSorted(compareNames).map((name) => [name, []]));
  for (const link of links) {
    const [first, second] = [switchOf(link.first), switchOf(link.second)];
    graph.get(first)?.push(second);
    graph.get(second)?.push(first);
  }
  return graph;
}
