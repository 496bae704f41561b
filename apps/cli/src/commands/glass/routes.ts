import { v1 } from '@fixp/api';
import {
  type Columns,
  type ListingOptions,
  printJson,
  printLines,
  printList,
  printTable,
  withService,
} from '@fixp/cli-kit';

const { GLASS_ROUTE_STATE_ACCEPTED, GLASS_ROUTE_STATE_REFUSED } = v1.GlassRouteState;

type Route = Omit<v1.GlassRoute, 'state'> & { state: 'accepted' | 'refused' };

interface RoutesOptions extends ListingOptions {
  member?: string;
  accepted?: boolean;
  refused?: boolean;
  limit?: number;
}

const columns: Columns<Route> = {
  DESTINATION: ({ destination }) => destination,
  MEMBER: ({ member }) => member,
  PORT: ({ port }) => port,
  ORIGIN: ({ origin }) => origin,
  STATE: ({ state }) => state,
  NOTE: ({ reason, detail }) => [reason, detail].filter(Boolean).join('; '),
};

export function describeRoute(route: v1.GlassRoute): Route {
  return { ...route, state: route.state === GLASS_ROUTE_STATE_REFUSED ? 'refused' : 'accepted' };
}

export function routes(
  architecture: string,
  startsWith: string | undefined,
  options: RoutesOptions,
): Promise<void> {
  const unlessRefused = options.accepted ? GLASS_ROUTE_STATE_ACCEPTED : undefined;
  const state = options.refused ? GLASS_ROUTE_STATE_REFUSED : unlessRefused;
  const filter = { architecture, startsWith, member: options.member, state };
  const pageSize = Math.min(options.limit ?? 1000, 1000);
  return printList(options, 'LookingGlassService', {
    fetch: (glass, pageToken) => glass.listGlassRoutes({ ...filter, pageSize, pageToken }),
    items: (page) => page.routes.map(describeRoute),
    columns,
    empty: 'No routes.',
  });
}

export async function resolve(
  architecture: string,
  words: string[],
  options: ListingOptions & { from?: string },
): Promise<void> {
  const request = { architecture, destination: words.join(' '), fromMember: options.from };
  const reply = await withService(options, 'LookingGlassService', (glass) =>
    glass.resolve(request),
  );
  const { explanation } = reply;
  const found = reply.routes.map(describeRoute);
  if (options.json) {
    printJson({ explanation, routes: found });
    return;
  }
  printLines(explanation);
  if (found.length > 0) {
    printLines('');
    printTable(found, columns);
  }
}
