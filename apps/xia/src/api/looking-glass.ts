import { Injectable } from '@nestjs/common';
import { type Sparse, v1 } from '@fixp/api';
import { invalidField, pageOf, PublicCalls } from '@fixp/plane-kit';
import { messageOf } from '@fixp/util';
import { type Dag, parseAddress } from '@fixp/xia/xip';
import type { Route } from '../routing/route-sources.js';
import { XiaPlane } from '../xia-plane.js';
import { resolve, sampleFrame } from './resolve.js';
import { expiryOf, hasPrefix, routesFrom } from './route-list.js';

const { GLASS_ROUTE_STATE_ACCEPTED: accepted, GLASS_ROUTE_STATE_REFUSED: refused } =
  v1.GlassRouteState;

@Injectable()
export class LookingGlass {
  constructor(
    calls: PublicCalls,
    private readonly plane: XiaPlane,
  ) {
    calls.serveLookingGlass({
      listGlassRoutes: (request) => this.list(request),
      resolve: (request) => this.resolve(request),
    });
  }

  private list(request: v1.ListGlassRoutesRequest): v1.ListGlassRoutesResponse {
    const { tables, registrar } = this.plane.state;
    const routes = request.state === refused ? [] : routesFrom(tables, request).map(describe);
    const refusals = (request.state === accepted ? [] : registrar.refusals.all())
      .filter(
        ({ xid, member }) =>
          hasPrefix(xid, request.startsWith) && [member, ''].includes(request.member),
      )
      .map(({ xid, member, port, reason }) =>
        v1.GlassRoute.create({
          destination: xid,
          member,
          port,
          origin: 'announced',
          state: refused,
          reason,
        }),
      );
    // A route's key is the one that `routesFrom` goes by.
    const keyOf = ({ destination, port, origin, state }: v1.GlassRoute): string =>
      `${destination} ${port} ${state === refused ? 'refused' : origin}`;
    const { items, nextPageToken } = pageOf([...routes, ...refusals], request, keyOf);
    return { routes: items, nextPageToken };
  }

  private resolve({ destination, fromMember }: v1.ResolveRequest): Sparse<v1.ResolveResponse> {
    const { tables } = this.plane.state;
    const address = readAddress(destination);
    const sender = tables.site.portsByMember.get(fromMember)?.at(0);
    if (fromMember !== '' && !sender) {
      return { explanation: `${fromMember} has no XIA port.` };
    }
    const { routes, explanation } = resolve(address, sender, tables);
    return {
      routes: routes.map(describe),
      explanation,
      sampleFrame: sender && sampleFrame(address, sender, tables.site.router.mac),
      samplePort: sender?.name,
    };
  }
}

function describe(route: Route): v1.GlassRoute {
  return {
    destination: route.xid,
    member: route.port.member,
    port: route.port.name,
    origin: route.kind,
    state: accepted,
    reason: '',
    detail: route.kind === 'announced' ? `expires ${expiryOf(route)}` : '',
  };
}

function readAddress(text: string): Dag {
  try {
    return parseAddress(text);
  } catch (error) {
    throw invalidField('destination', messageOf(error));
  }
}
