import type { Peering, Problem } from '@fixp/model';
import type { ExchangeDocument } from '../document.js';
import { isMapping, type Path } from '../paths.js';
import { suggest } from '../problems.js';

/** Each suggestion compares with every member's name, so only the first few get one. */
const maxSuggestions = 100;

export function* checkPeering({ members = {} }: ExchangeDocument): Generator<Problem> {
  let unknown = 0;

  function* checkRule(rule: Peering | undefined, path: Path): Generator<Problem> {
    if (rule?.only && rule.except) {
      yield { path, cause: 'it has both only and except', fix: 'keep one of the two lists' };
    }
    for (const list of ['only', 'except'] as const) {
      for (const [index, name] of (rule?.[list] ?? []).entries()) {
        if (!Object.hasOwn(members, name)) {
          unknown += 1;
          const known = unknown <= maxSuggestions ? Object.keys(members) : [];
          const fix = suggest(name, known, 'remove it from the list, or add the member');
          yield { path: [...path, list, index], cause: `there is no member "${name}"`, fix };
        }
      }
    }
  }

  for (const [name, { peering = {} }] of Object.entries(members)) {
    const path = ['members', name, 'peering'];
    yield* checkRule(peering, path);
    for (const [key, rule] of Object.entries(peering)) {
      yield* checkRule(isMapping(rule) ? rule : undefined, [...path, key]);
    }
  }
}
