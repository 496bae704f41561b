import { once } from 'node:events';
import { dimensionBetween, macMaskOf, macOf, type Rule, tablesOf } from '@fixp/hypercube/reuni';
import { inBatches } from '@fixp/util';
import { cubeOf, type CubeOptions } from './cube-options.js';

const nodesPerWrite = 256;
/** The paper's Table 1: port 1 leads to the node's machines, and dimension d is on port d + 2. */
const ovsLocalPort = 1;

export async function tables(
  options: CubeOptions & { node?: number; ovs?: boolean },
): Promise<void> {
  const cube = cubeOf(options);
  if (options.node !== undefined) {
    cube.requireNode(options.node);
  }
  const all = tablesOf(cube);
  const nodes = options.node === undefined ? [...all.keys()] : [options.node];
  const textOf = (node: number): string => {
    if (options.json) {
      return `${JSON.stringify({ node, rules: all[node] })}${node === nodes.at(-1) ? '' : ','}\n`;
    }
    const heading = `${options.ovs ? '# node' : 'Node'} ${node}${cube.works(node) ? '' : ' is down'}`;
    const format = options.ovs ? ovsFlows : ruleLines;
    const lines = cube.works(node) ? format(cube.dimensions, node, all[node]) : [];
    return `${[heading, ...lines].join('\n')}\n`;
  };
  process.stdout.write(options.json ? '{"nodes":[\n' : '');
  for (const batch of inBatches(nodes, nodesPerWrite)) {
    if (!process.stdout.write(batch.map(textOf).join(''))) {
      await once(process.stdout, 'drain');
    }
  }
  process.stdout.write(options.json ? ']}\n' : '');
}

/** Each rule with its destinations in binary, where `*` is either bit. */
export function ruleLines(dimensions: number, node: number, rules: Rule[]): string[] {
  const binary = (number: number): string => number.toString(2).padStart(dimensions, '0');
  return rules.map(({ value, mask, priority, neighbor }) => {
    const pattern = binary(mask).replace(/./g, (bit, at: number) =>
      bit === '1' ? binary(value)[at] : '*',
    );
    const link = `dimension ${dimensionBetween(node, neighbor)}`;
    return `  priority ${String(priority).padStart(2)}  ${pattern}  to node ${neighbor} (${link})`;
  });
}

function ovsFlows(dimensions: number, node: number, rules: Rule[]): string[] {
  const flow = ({ value, mask, priority }: Omit<Rule, 'neighbor'>, port: number): string => {
    const match = `dl_dst=${macOf(value, 0)}/${macOf(macMaskOf(mask, dimensions), 0)}`;
    return `priority=${priority},${match},actions=output:${port}`;
  };
  return [
    ...rules.map((rule) => flow(rule, ovsLocalPort + 1 + dimensionBetween(node, rule.neighbor))),
    flow({ value: node, mask: 2 ** dimensions - 1, priority: 1 }, ovsLocalPort),
    'priority=0,actions=drop',
  ];
}
