import { Injectable } from '@nestjs/common';
import { v1 } from '@fixp/api';
import type { Caller } from '@fixp/model';
import { visibleMember, type PublicCall } from '@fixp/plane-kit';
import { seesMember } from '../members/lookup.js';
import { RevisionsService } from '../revisions/revisions.service.js';
import { PlaneRegistry } from './plane-registry.js';
import { PlanesService } from './planes.service.js';

const glass = v1.LookingGlassServiceService;

/** Asks the plane that a request names, and hides from a member what is not its own. */
@Injectable()
export class LookingGlassService {
  constructor(
    private readonly registry: PlaneRegistry,
    private readonly planes: PlanesService,
    private readonly revisions: RevisionsService,
  ) {}

  async list(
    request: v1.ListGlassRoutesRequest,
    call: PublicCall,
  ): Promise<v1.ListGlassRoutesResponse> {
    const manifest = this.registry.named(request.architecture);
    const startsWith = manifest.canonicalSearch?.(request.startsWith) ?? request.startsWith;
    const reply = await this.planes.request<v1.ListGlassRoutesResponse>(
      manifest.name,
      glass.listGlassRoutes,
      { ...request, startsWith, member: visibleMember(call, request.member) ?? '' },
      call,
    );
    return { ...reply, routes: visibleRoutes(reply.routes, call) };
  }

  async resolve(request: v1.ResolveRequest, call: PublicCall): Promise<v1.ResolveResponse> {
    const reply = await this.planes.request<v1.ResolveResponse>(
      this.registry.named(request.architecture).name,
      glass.resolve,
      { ...request, fromMember: visibleMember(call, request.fromMember) ?? '' },
      call,
    );
    const { caller } = call;
    const routes = visibleRoutes(reply.routes, call);
    const isOthers = ({ member }: v1.GlassRoute): boolean =>
      caller.role === 'member' && member !== caller.member;
    if (!routes.some(isOthers)) {
      return { ...reply, routes };
    }
    const { members } = (await this.revisions.latest()).exchange;
    const known = new Set(members.filter((one) => seesMember(caller, one)).map(({ name }) => name));
    const shown = routes.map((route) =>
      isOthers(route)
        ? { ...route, member: known.has(route.member) ? route.member : '', port: '', detail: '' }
        : route,
    );
    const names = new Set(shown.map(({ member }) => member || 'a member that is not listed'));
    // The plane's own sentence may name the member and its port.
    return {
      ...reply,
      routes: shown,
      explanation: `A route leads to ${[...names].join(', and to ')}.`,
    };
  }
}

/** A sample frame toward a member that the caller does not peer with may have that member's MAC. */
export function maySeeSample({ role }: Caller, { routes }: { routes: v1.GlassRoute[] }): boolean {
  return role !== 'member' || routes.length > 0;
}

function visibleRoutes(routes: v1.GlassRoute[], { caller }: PublicCall): v1.GlassRoute[] {
  return routes.filter(
    ({ member, state }) =>
      caller.role !== 'member' ||
      member === caller.member ||
      state !== v1.GlassRouteState.GLASS_ROUTE_STATE_REFUSED,
  );
}
