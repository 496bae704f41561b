import { splitPortName, type Manifest, type Problem } from '@fixp/model';
import { getOrCreate } from '@fixp/util';
import { edgesIn } from '../build-exchange.js';
import type { Layout } from '../layout.js';

/**
 * The members of one architecture must have a path to each other. A plane that lays out its own
 * switches is left to judge them: two hypercubes need no link between them.
 */
export function* checkConnections(
  layout: Layout,
  manifests: readonly Manifest[],
): Generator<Problem> {
  const islands = islandsOf(layout);
  const reported = new Set<string | undefined>();
  for (const { name: plane, title } of manifests.filter(({ expand }) => !expand)) {
    const [first, ...others] = edgesIn(layout, plane).filter((edge) => islands.has(edge));
    for (const edge of others) {
      const island = islands.get(edge);
      if (island !== islands.get(first) && !reported.has(island)) {
        reported.add(island);
        yield {
          path: layout.switches.get(edge)?.path ?? [],
          cause: `${edge} and ${first} both have ${title} ports, but no links lead between them`,
          fix: `add a link, as in [${first}/31, ${edge}/31]`,
        };
      }
    }
  }
}

/** For each switch, the first switch that it is connected to. */
function islandsOf({ switches, links }: Layout): Map<string, string> {
  const neighbours = new Map<string, string[]>();
  for (const ends of links) {
    const [first, second] = ends.map(({ name }) => splitPortName(name).switch);
    getOrCreate(neighbours, first, () => []).push(second);
    getOrCreate(neighbours, second, () => []).push(first);
  }
  const islands = new Map<string, string>();
  for (const start of switches.keys()) {
    const reached = new Set(islands.has(start) ? [] : [start]);
    for (const name of reached) {
      islands.set(name, start);
      neighbours.get(name)?.forEach((neighbour) => reached.add(neighbour));
    }
  }
  return islands;
}
