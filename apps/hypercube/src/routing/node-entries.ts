import { linkPortOf, switchOf } from '@fixp/hypercube/manifest';
import { macMaskOf, type Rule } from '@fixp/hypercube/reuni';
import { tables, toLocalPorts } from '@fixp/pipeline';
import type { DesiredEntry } from '@fixp/plane-kit';

const nodes = tables['FixpIngress.hypercube.nodes'];

/** A node's rules, and one entry for the node itself, which no rule overlaps. */
export function nodeEntries(
  cube: string,
  dimensions: number,
  node: number,
  rules: Rule[],
): DesiredEntry[] {
  const own = nodes.entry({
    match: { node: { value: node, mask: 0xffff_ffff } },
    priority: 1,
    action: 'arrive',
  });
  const others = rules.map(({ value, mask, priority, neighbor }) =>
    nodes.entry({
      match: { node: { value, mask: macMaskOf(mask, dimensions) } },
      priority,
      action: 'forward',
      params: { next: toLocalPorts([linkPortOf(node, neighbor)]) },
    }),
  );
  return [own, ...others].map((entry) => ({ ...entry, switch: switchOf(cube, node) }));
}
