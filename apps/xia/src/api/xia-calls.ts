import { Injectable } from '@nestjs/common';
import { v1 } from '@fixp/api';
import {
  invalidField,
  notFound,
  type PublicCall,
  PublicCalls,
  visibleMember,
} from '@fixp/plane-kit';
import { formatMac } from '@fixp/util';
import { routeServiceSid } from '@fixp/xia/xip';
import type { XiaPort } from '../routing/site.js';
import { XiaPlane } from '../xia-plane.js';
import { expiryOf, pageOfRoutes } from './route-list.js';

const origins = {
  static: v1.XiaRouteOrigin.XIA_ROUTE_ORIGIN_STATIC,
  announced: v1.XiaRouteOrigin.XIA_ROUTE_ORIGIN_ANNOUNCED,
  cached: v1.XiaRouteOrigin.XIA_ROUTE_ORIGIN_CACHED,
};

/** `XiaService`. */
@Injectable()
export class XiaCalls {
  constructor(
    calls: PublicCalls,
    private readonly plane: XiaPlane,
  ) {
    calls.serve(v1.XiaServiceService, {
      getXiaRouter: () => this.describeRouter(),
      listXiaRoutes: (request, call) => this.list(request, call),
      createXiaChallenge: ({ port }, call) =>
        plane.state.registrar.challenge(this.portFor(port, call)),
      announceXiaRoutes: (request, call) =>
        plane.state.registrar.announce(this.portFor(request.port, call), request),
      withdrawXiaRoutes: ({ port, xids }, call) =>
        plane.state.registrar.withdraw(this.portFor(port, call), xids),
    });
  }

  private describeRouter(): v1.GetXiaRouterResponse {
    const { site, cache } = this.plane.state.tables;
    return {
      hid: site.router.hid,
      mac: formatMac(site.router.mac),
      routeService: routeServiceSid,
      cachedChunks: cache.size,
      cachedBytes: BigInt(cache.bytes),
      cacheCapacityBytes: BigInt(site.router.cacheBytes),
    };
  }

  private list(request: v1.ListXiaRoutesRequest, call: PublicCall): v1.ListXiaRoutesResponse {
    const member = visibleMember(call, request.member) ?? '';
    const { items, nextPageToken } = pageOfRoutes(this.plane.state.tables, { ...request, member });
    const routes = items.map((route) => ({
      xid: route.xid,
      member: route.port.member,
      port: route.port.name,
      origin: origins[route.kind],
      expiresAt: expiryOf(route),
    }));
    return { routes, nextPageToken };
  }

  private portFor(name: string, call: PublicCall): XiaPort {
    if (name === '') {
      throw invalidField('port', 'Name the port, as in edge-a/1');
    }
    const port = this.plane.state.tables.site.ports.get(name);
    if (!port) {
      throw notFound(`No port called ${name} is enabled for XIA`);
    }
    visibleMember(call, port.member);
    return port;
  }
}
