import { Controller, UseGuards } from '@nestjs/common';
import { v1 } from '@fixp/api';
import { MemberGuard, pageFrom, readPageRequest, Rpc } from '@fixp/plane-kit';
import { formatMac } from '@fixp/util';
import { routeServiceSid } from '@fixp/xia/xip';
import { expiryOf, keyOfRoute, routesFrom } from './route-list.js';
import { RoutingService } from './routing.service.js';

const origins = {
  static: v1.XiaRouteOrigin.XIA_ROUTE_ORIGIN_STATIC,
  announced: v1.XiaRouteOrigin.XIA_ROUTE_ORIGIN_ANNOUNCED,
  cached: v1.XiaRouteOrigin.XIA_ROUTE_ORIGIN_CACHED,
};

@Controller()
export class RoutingController {
  constructor(private readonly routing: RoutingService) {}

  @Rpc(v1.XiaServiceService.getXiaRouter)
  getRouter(): v1.GetXiaRouterResponse {
    const { site, cache } = this.routing;
    return {
      hid: site.router.hid,
      mac: formatMac(site.router.mac),
      routeService: routeServiceSid,
      cachedChunks: cache.size,
      cachedBytes: BigInt(cache.bytes),
      cacheCapacityBytes: BigInt(site.router.cacheBytes),
    };
  }

  @Rpc(v1.XiaServiceService.listXiaRoutes)
  @UseGuards(MemberGuard)
  list(request: v1.ListXiaRoutesRequest): v1.ListXiaRoutesResponse {
    const found = routesFrom(this.routing, request);
    const { items, nextPageToken } = pageFrom(found, readPageRequest(request).size, keyOfRoute);
    const routes = items.map((route) => ({
      xid: route.xid,
      member: route.port.member,
      port: route.port.name,
      origin: origins[route.kind],
      expiresAt: expiryOf(route),
    }));
    return { routes, nextPageToken };
  }
}
