import { invalidField } from './errors.js';

export interface PageRequest {
  pageSize: number;
  pageToken: string;
}

export interface Page<Item> {
  items: Item[];
  nextPageToken: string;
}

const defaultPageSize = 100;
const maxPageSize = 1000;
const tokenPrefix = 'after:';

/** A token holds the key of the last item given, so that changes between pages skip nothing. */
export function readPageRequest(request: PageRequest): { size: number; after?: string } {
  const size = Math.min(request.pageSize || defaultPageSize, maxPageSize);
  if (request.pageToken === '') {
    return { size };
  }
  const token = Buffer.from(request.pageToken, 'base64url').toString();
  if (!token.startsWith(tokenPrefix)) {
    throw invalidField('page_token', 'The page token is not one that this list gave');
  }
  return { size, after: token.slice(tokenPrefix.length) };
}

/** The page for rows that were fetched in order, up to one more than `size`. */
export function pageFrom<Item>(
  rows: Item[],
  size: number,
  keyOf: (item: Item) => string,
): Page<Item> {
  const token = rows.length > size ? tokenPrefix + keyOf(rows[size - 1]) : '';
  return { items: rows.slice(0, size), nextPageToken: Buffer.from(token).toString('base64url') };
}

/** A page of items in the order of their unique keys. It takes one pass, in any order. */
export function pageOf<Item>(
  items: Iterable<Item>,
  request: PageRequest,
  keyOf: (item: Item) => string,
): Page<Item> {
  const { size, after } = readPageRequest(request);
  const best: { key: string; item: Item }[] = [];
  let beyond: string | undefined;
  const keepFirst = (): void => {
    best.sort((first, second) => (first.key < second.key ? -1 : 1)).splice(size + 1);
  };
  for (const item of items) {
    const key = keyOf(item);
    if ((after === undefined || key > after) && (beyond === undefined || key < beyond)) {
      best.push({ key, item });
      if (best.length > 2 * size) {
        keepFirst();
        beyond = best[size].key;
      }
    }
  }
  keepFirst();
  const page = pageFrom(best, size, ({ key }) => key);
  return { ...page, items: page.items.map(({ item }) => item) };
}
