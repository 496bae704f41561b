import type { Problem } from '@fixp/model';
import type { ExchangeDocument } from '../document.js';
import type { Layout } from '../layout.js';

export function* checkDrain({ drain = [] }: ExchangeDocument, layout: Layout): Generator<Problem> {
  const ends = new Set(layout.links.flat().map(({ name }) => name));
  for (const [index, name] of drain.entries()) {
    if (!layout.switches.has(name) && !ends.has(name)) {
      yield {
        path: ['drain', index],
        cause: `${name} is neither a switch nor the end of a link`,
        fix: 'name a switch, as in core-1, or either end of a link, as in edge-a/31',
      };
    }
  }
}
