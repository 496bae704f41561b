import { linkPortOf } from '@fixp/hypercube/manifest';
import { type Cube, macMaskOf, type Rule } from '@fixp/hypercube/reuni';
import { type Entry, tables, toLocalPorts } from '@fixp/pipeline';

const nodes = tables['FixpIngress.hypercube.nodes'];

/** A node's rules, and one entry for the node itself, which no rule overlaps. */
export function nodeEntries({ dimensions }: Cube, node: number, rules: Rule[]): Entry[] {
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
  return [own, ...others];
}
