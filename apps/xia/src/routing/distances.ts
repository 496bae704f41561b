import { busV1 } from '@fixp/api';
import type { Link } from '@fixp/model';
import { pathsOver } from '@fixp/plane-kit';

export type FabricState = Pick<busV1.Topology, 'switches' | 'links'>;

/** In links between two switches, or Infinity if no path is left. */
export type Distance = (from: string, to: string) => number;

/** An unreachable switch may still be forwarding, so it only counts as farther than any other. */
const unreachablePenalty = 1000;

/** Over the links that are not known to be down. */
export function distanceOver(links: Link[], fabric: FabricState): Distance {
  const down = fabric.links.filter(({ health }) => health === busV1.LinkHealth.LINK_HEALTH_DOWN);
  const paths = pathsOver(links, new Set(down.flatMap(({ first, second }) => [first, second])));
  const unreachable = new Set(
    fabric.switches.flatMap((state) => (state.reachable ? [] : state.name)),
  );
  return (from, to) =>
    paths.distance(from, to) + (from !== to && unreachable.has(to) ? unreachablePenalty : 0);
}
