import { ShortestPaths, splitPortName, type Manifest, type Problem } from '@fixp/model';
import { edgesIn } from '../build-exchange.js';
import type { Layout } from '../layout.js';

/**
 * The members of one architecture must have a path to each other. A plane that lays out its own
 * switches checks them itself: two hypercubes need no link between them.
 */
export function* checkConnections(
  layout: Layout,
  manifests: readonly Manifest[],
): Generator<Problem> {
  const paths = new ShortestPaths(
    layout.links.map(([first, second]) => [splitPortName(first.name), splitPortName(second.name)]),
  );
  const connected = (from: string, to: string): boolean => paths.distance(from, to) < Infinity;
  const reported: string[] = [];
  for (const { name: plane, title } of manifests.filter(({ expand }) => !expand)) {
    const [first, ...others] = edgesIn(layout, plane).filter((edge) => layout.switches.has(edge));
    for (const edge of others) {
      if (![first, ...reported].some((from) => connected(from, edge))) {
        reported.push(edge);
        yield {
          path: layout.switches.get(edge)?.path ?? [],
          cause: `${edge} and ${first} both have ${title} ports, but no links lead between them`,
          fix: `add a link, as in [${first}/31, ${edge}/31]`,
        };
      }
    }
  }
}
