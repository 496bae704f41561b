import { Controller } from '@nestjs/common';
import { type Sparse, v1 } from '@fixp/api';
import { invalidField, pageOf, Rpc } from '@fixp/plane-kit';
import { messageOf } from '@fixp/util';
import { type Dag, parseAddress } from '@fixp/xia/xip';
import { LeasesService } from '../leases/leases.service.js';
import { expiryOf, hasPrefix, routesFrom } from '../routing/route-list.js';
import { type Route, RoutingService } from '../routing/routing.service.js';
import { resolve, sampleFrame } from './resolve.js';

const { GLASS_ROUTE_STATE_ACCEPTED: accepted, GLASS_ROUTE_STATE_REFUSED: refused } =
  v1.GlassRouteState;

@Controller()
export class LookingGlassController {
  constructor(
    private readonly leases: LeasesService,
    private readonly routing: RoutingService,
  ) {}

  @Rpc(v1.LookingGlassServiceService.listGlassRoutes)
  list(request: v1.ListGlassRoutesRequest): v1.ListGlassRoutesResponse {
    const routes = request.state === refused ? [] : routesFrom(this.routing, request).map(describe);
    const refusals = (request.state === accepted ? [] : this.leases.refusals.all())
      .filter(({ member }) => [member, ''].includes(request.member))
      .filter(({ xid }) => hasPrefix(xid, request.startsWith))
      .map((refusal) => ({
        ...refusal,
        destination: refusal.xid,
        origin: 'announced',
        state: refused,
        detail: '',
      }));
    // An accepted route's key must equal `keyOfRoute`, by which `routesFrom` pages.
    const keyOf = ({ destination, port, origin, state }: v1.GlassRoute): string =>
      `${destination} ${port} ${state === refused ? 'refused' : origin}`;
    const { items, nextPageToken } = pageOf([...routes, ...refusals], request, keyOf);
    return { routes: items, nextPageToken };
  }

  @Rpc(v1.LookingGlassServiceService.resolve)
  resolve({ destination, fromMember }: v1.ResolveRequest): Sparse<v1.ResolveResponse> {
    const { site } = this.routing;
    const address = readAddress(destination);
    const sender = site.portsByMember.get(fromMember)?.at(0);
    if (fromMember !== '' && !sender) {
      return { explanation: `${fromMember} has no XIA port.` };
    }
    const { routes, explanation } = resolve(address, sender, this.routing);
    return {
      routes: routes.map(describe),
      explanation,
      sampleFrame: sender && sampleFrame(address, sender, site.router.mac),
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
