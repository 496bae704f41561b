type FetchPage<Page> = (pageToken: string) => Promise<Page>;

/** The pages of a list, each fetched when it is asked for. */
export async function* eachPage<Page extends { nextPageToken: string }>(
  fetchPage: FetchPage<Page>,
): AsyncGenerator<Page> {
  let pageToken = '';
  do {
    const page = await fetchPage(pageToken);
    yield page;
    pageToken = page.nextPageToken;
  } while (pageToken !== '');
}

/** The items of every page, or the first `limit` of them. */
export async function allPages<Page extends { nextPageToken: string }, Item>(
  fetchPage: FetchPage<Page>,
  itemsOf: (page: Page) => Item[],
  limit = Infinity,
): Promise<Item[]> {
  const items: Item[] = [];
  for await (const page of eachPage(fetchPage)) {
    items.push(...itemsOf(page));
    if (items.length >= limit) {
      return items.slice(0, limit);
    }
  }
  return items;
}
