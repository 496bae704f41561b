import type { v1 } from '@fixp/api';
import { pageOf } from './paging.js';

/** Answers a looking-glass listing from routes held in memory, in one pass over them. */
export function glassPage(
  routes: Iterable<v1.GlassRoute>,
  request: v1.ListGlassRoutesRequest,
): v1.ListGlassRoutesResponse {
  const { member, state, startsWith } = request;
  function* matching(): Generator<v1.GlassRoute> {
    for (const route of routes) {
      if (
        (!member || route.member === member) &&
        (!state || route.state === state) &&
        route.destination.startsWith(startsWith)
      ) {
        yield route;
      }
    }
  }
  const page = pageOf(
    matching(),
    request,
    (route) => `${route.destination} ${route.port} ${route.origin}`,
  );
  return { routes: page.items, nextPageToken: page.nextPageToken };
}
