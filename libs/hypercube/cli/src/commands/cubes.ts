import { v1 } from '@fixp/api';
import { type ListingOptions, printJson, printLines, printList, withClient } from '@fixp/cli-kit';
import { ruleLines } from './tables.js';

export function list(options: ListingOptions): Promise<void> {
  return withClient(options, (client) =>
    printList(options, {
      fetch: (pageToken) =>
        client.service(v1.HypercubeServiceService).listHypercubes({ pageToken }),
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
    }),
  );
}

export async function rules(cube: string, node: number, options: ListingOptions): Promise<void> {
  const table = await withClient(options, (client) =>
    client.service(v1.HypercubeServiceService).getHypercubeTable({ cube, node }),
  );
  if (options.json) {
    printJson({ node, rules: table.rules });
  } else {
    printLines(`Node ${node} of ${cube}`, ...ruleLines(table.dimensions, node, table.rules));
  }
}
