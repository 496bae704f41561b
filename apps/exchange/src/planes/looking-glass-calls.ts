import { Injectable } from '@nestjs/common';
import { v1 } from '@fixp/api';
import { visibleMember, type PublicCall } from '@fixp/plane-kit';
import { requireArchitecture } from '../access/scopes.js';
import { FrontDoor } from '../front-door/front-door.js';
import { seesMember } from '../members/lookup.js';
import { RevisionStore } from '../revisions/revision-store.js';
import { PlaneCalls } from './plane-calls.js';
import { Planes } from './planes.js';

const glass = v1.LookingGlassServiceService;

/** Routes the looking glass by architecture, and keeps members to what is theirs. */
@Injectable()
export class LookingGlassCalls {
  constructor(
    frontDoor: FrontDoor,
    private readonly planes: Planes,
    private readonly planeCalls: PlaneCalls,
    private readonly store: RevisionStore,
  ) {
    frontDoor.serve(glass, {
      listGlassRoutes: async (request, call) => {
        const reply = await planeCalls.request<v1.ListGlassRoutesResponse>(
          this.planeFor(request, call),
          glass.listGlassRoutes,
          { ...request, member: visibleMember(call, request.member) ?? '' },
          call,
        );
        return { ...reply, routes: visibleRoutes(reply.routes, call) };
      },
      resolve: (request, call) => this.resolve(request, call),
    });
  }

  async resolve(request: v1.ResolveRequest, call: PublicCall): Promise<v1.ResolveResponse> {
    const reply = await this.planeCalls.request<v1.ResolveResponse>(
      this.planeFor(request, call),
      glass.resolve,
      { ...request, fromMember: visibleMember(call, request.fromMember) ?? '' },
      call,
    );
    const { members } = (await this.store.latest()).exchange;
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

  private planeFor({ architecture }: { architecture: string }, call: PublicCall): string {
    requireArchitecture(call.caller, architecture);
    return this.planes.named(architecture).name;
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
