import { endsOf, linkName, type ExchangeDocument } from './document.js';
import { isMapping, valueAt } from './paths.js';

/** `before` is absent from an addition, and `after` from a removal. */
export interface Change {
  path: string[];
  before?: unknown;
  after?: unknown;
}

/** What differs between two canonical documents. The order of keys and of links does not count. */
export function changesBetween(before: ExchangeDocument, after: ExchangeDocument): Change[] {
  return [...compare(withNamedLinks(before), withNamedLinks(after), [])];
}

function withNamedLinks(document: ExchangeDocument): object {
  const links = (document.links ?? []).map((link) => [
    linkName(link),
    Object.fromEntries(endsOf(link).filter(([, end]) => end.vxlan ?? end.interface)),
  ]);
  return { ...document, links: Object.fromEntries(links) };
}

function* compare(before: unknown, after: unknown, path: string[]): Generator<Change> {
  if (isMapping(before) && isMapping(after)) {
    for (const key of new Set([...Object.keys(before), ...Object.keys(after)])) {
      yield* compare(valueAt(before, [key]), valueAt(after, [key]), [...path, key]);
    }
  } else if (JSON.stringify(before) !== JSON.stringify(after)) {
    yield { path, before, after };
  }
}
