import { Injectable } from '@nestjs/common';
import { v1 } from '@fixp/api';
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
    const { members } = (await this.revisions.latest()).exchange;
    const hidden = new Set(
      members.filter((member) => !seesMember(call.caller, member)).map(({ name }) => name),
    );
    const routes = visibleRoutes(reply.routes, call);
    if (!routes.some(({ member }) => hidden.has(member))) {
      return { ...reply, routes };
    }
    return {
      ...reply,
      routes: routes.map((route) =>
        hidden.has(route.member) ? { ...route, member: '', port: '', detail: '' } : route,
      ),
      // The plane's own sentence may name the member.
      explanation: 'A route leads to a member that is not listed.',
    };
  }
}

function visibleRoutes(routes: v1.GlassRoute[], { caller }: PublicCall): v1.GlassRoute[] {
  return routes.filter(
    ({ member, state }) =>
      caller.role !== 'member' ||
      member === caller.member ||
      state !== v1.GlassRouteState.GLASS_ROUTE_STATE_REFUSED,
  );
}
