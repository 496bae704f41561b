import { Injectable } from '@nestjs/common';
import { v1 } from '@fixp/api';
import { PublicCalls } from '@fixp/plane-kit';
import { Resolver } from './resolver.js';
import { RouteListing } from './route-listing.js';

const { GLASS_ROUTE_STATE_ACCEPTED: accepted, GLASS_ROUTE_STATE_REFUSED: refused } =
  v1.GlassRouteState;

@Injectable()
export class LookingGlass {
  constructor(calls: PublicCalls, resolver: Resolver, listing: RouteListing) {
    calls.serveLookingGlass({
      listGlassRoutes: async (request) => {
        const { state } = request;
        const page = await listing.list({
          ...request,
          refused: state ? state === refused : undefined,
        });
        return { ...page, routes: page.routes.map(glassRouteOf) };
      },
      resolve: (request) => {
        const resolution = resolver.resolve(request);
        return { ...resolution, routes: resolution.routes.map(glassRouteOf) };
      },
    });
  }
}

function glassRouteOf(route: v1.NdnRoute): v1.GlassRoute {
  const { prefix, member, port, origin, face, refusal, expiresAt } = route;
  return {
    destination: prefix,
    member,
    port,
    origin,
    state: refusal ? refused : accepted,
    reason: refusal,
    detail: (face || 'Ethernet') + (expiresAt && `, until ${expiresAt}`),
  };
}
