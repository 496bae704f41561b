import type { Problem } from '@fixp/model';
import type { ExchangeDocument } from '../document.js';

export function* checkRenames({ members = {} }: ExchangeDocument): Generator<Problem> {
  const successors = new Map<string | undefined, string>();
  for (const [name, { formerly }] of Object.entries(members)) {
    if (formerly !== undefined && successors.has(formerly)) {
      yield {
        path: ['members', name, 'formerly'],
        cause: `${successors.get(formerly)} was formerly "${formerly}" too`,
        fix: 'remove the older of the two',
      };
    }
    successors.set(formerly, name);
  }
}
