import { Controller } from '@nestjs/common';
import { v1 } from '@fixp/api';
import { type PublicCall, Rpc } from '@fixp/plane-kit';
import { RouteListingService } from '../routes/route-listing.service.js';
import { LookingGlassService } from './looking-glass.service.js';

const { GLASS_ROUTE_STATE_ACCEPTED: accepted, GLASS_ROUTE_STATE_REFUSED: refused } =
  v1.GlassRouteState;

@Controller()
export class LookingGlassController {
  constructor(
    private readonly glass: LookingGlassService,
    private readonly listing: RouteListingService,
  ) {}

  @Rpc(v1.LookingGlassServiceService.listGlassRoutes)
  async list(request: v1.ListGlassRoutesRequest): Promise<v1.ListGlassRoutesResponse> {
    const isRefused = request.state ? request.state === refused : undefined;
    const page = await this.listing.list({ ...request, refused: isRefused });
    return { ...page, routes: page.routes.map(glassRouteOf) };
  }

  @Rpc(v1.LookingGlassServiceService.resolve)
  resolve(request: v1.ResolveRequest, { caller }: PublicCall): v1.ResolveResponse {
    const resolution = this.glass.resolve(request, caller);
    return { ...resolution, routes: resolution.routes.map(glassRouteOf) };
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
