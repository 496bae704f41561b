import { type ListingOptions, printList, printResult, withService } from '@fixp/cli-kit';
import { ruleLines } from './tables.js';

export function list(options: ListingOptions): Promise<void> {
  return printList(options, 'HypercubeService', {
    fetch: (service, pageToken) => service.listHypercubes({ pageToken }),
    items: ({ cubes }) => cubes,
    columns: {
      CUBE: ({ name }) => name,
      DIMENSIONS: ({ dimensions }) => dimensions,
      NODES: ({ dimensions, missingNodes }) => 2 ** dimensions - missingNodes.length,
      'LARGEST TABLE': ({ largestTable }) => largestTable,
      'LINKS DOWN': ({ downLinks }) =>
        downLinks.map(({ first, second }) => `${first}-${second}`).join(' '),
      'NODES AVOIDED': ({ avoidedNodes }) => avoidedNodes.join(' '),
    },
    empty: 'The exchange file has no hypercubes.',
  });
}

export async function rules(cube: string, node: number, options: ListingOptions): Promise<void> {
  const table = await withService(options, 'HypercubeService', (service) =>
    service.getHypercubeTable({ cube, node }),
  );
  const lines = ruleLines(table.dimensions, node, table.rules);
  printResult(options, { node, rules: table.rules }, `Node ${node} of ${cube}`, ...lines);
}
