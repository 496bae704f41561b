import type { Problem } from '@fixp/model';
import type { ExchangeDocument } from '../document.js';
import type { Layout } from '../layout.js';
import { maxMembers, maxPorts, maxSwitches } from '../limits.js';

export function* checkSizes(document: ExchangeDocument, layout: Layout): Generator<Problem> {
  const sizes = [
    ['switches', 'switches', layout.switches.size, maxSwitches],
    ['members', 'members', Object.keys(document.members ?? {}).length, maxMembers],
    ['members', 'ports', layout.ports.length, maxPorts],
  ] as const;
  for (const [key, what, count, max] of sizes) {
    if (count > max) {
      yield { path: [key], cause: `there are ${count} ${what}`, fix: `use at most ${max}` };
    }
  }
}
