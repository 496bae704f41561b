import { fail, type SourceLine } from '../diagnostics.js';
import type * as ast from '../syntax/ast.js';

/** One keyset for each of `count` keys: a lone `_` or `default` stands for all of them. */
export function spreadKeysets(
  keysets: readonly ast.Keyset[],
  count: number,
  at: SourceLine,
): readonly ast.Keyset[] {
  const [first] = keysets;
  if (keysets.length === 1 && first?.kind === 'any')
    return Array.from({ length: count }, () => first);
  if (keysets.length === 1 && first?.kind === 'value' && first.value.kind === 'list') {
    const values = first.value.items.map(({ value }): ast.Keyset => ({ kind: 'value', at, value }));
    return spreadKeysets(values, count, at);
  }
  if (keysets.length !== count)
    fail(at, `expected ${count} values to match but found ${keysets.length}`);
  return keysets;
}
