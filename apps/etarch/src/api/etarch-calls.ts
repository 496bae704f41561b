import { Injectable } from '@nestjs/common';
import { v1 } from '@fixp/api';
import { glassPage, pageOf, type PublicCall, PublicCalls, visibleMember } from '@fixp/plane-kit';
import { EtarchPlane } from '../etarch-plane.js';
import { glassRoutes, resolve } from './looking-glass.js';

/** `EtarchService`, and the plane's part of the looking glass. */
@Injectable()
export class EtarchCalls {
  constructor(
    calls: PublicCalls,
    private readonly plane: EtarchPlane,
  ) {
    calls.serve(v1.EtarchServiceService, {
      listEtarchEntities: (request, call) => this.listEntities(request, call),
      listEtarchWorkspaces: (request, call) => this.listWorkspaces(request, call),
      deleteEtarchEntity: ({ title }, call) =>
        plane.dtsa.ledger.submit((draft) => {
          const entity = draft.directory.entities.get(title);
          if (entity) {
            visibleMember(call, entity.member);
            draft.removeEntity(entity);
          }
          return { deleted: entity !== undefined };
        }),
      deleteEtarchWorkspace: ({ title }, call) =>
        plane.dtsa.ledger.submit((draft) => {
          const workspace = draft.directory.workspaces.get(title);
          if (workspace) {
            visibleMember(call, workspace.member);
            draft.removeWorkspace(workspace);
          }
          return { deleted: workspace !== undefined };
        }),
    });
    calls.serveLookingGlass({
      listGlassRoutes: (request) => glassPage(glassRoutes(plane.dtsa, request.startsWith), request),
      resolve: (request) => resolve(plane.dtsa, request),
    });
  }

  private listEntities(
    request: v1.ListEtarchEntitiesRequest,
    call: PublicCall,
  ): v1.ListEtarchEntitiesResponse {
    const { directory, site } = this.plane.dtsa;
    const member = visibleMember(call, request.member);
    const candidates = request.workspace
      ? directory.attachedTo(request.workspace)
      : [...directory.entities.values()];
    const matching = candidates.filter(
      (entity) =>
        entity.title.startsWith(request.startsWith) && (!member || entity.member === member),
    );
    const { items, nextPageToken } = pageOf(matching, request, ({ title }) => title);
    const entities = items.map((entity) => ({
      ...entity,
      active: site.portOf(entity) !== undefined,
      workspaceCount: directory.joinedBy(entity.title).size,
    }));
    return { entities, nextPageToken };
  }

  private listWorkspaces(
    request: v1.ListEtarchWorkspacesRequest,
    call: PublicCall,
  ): v1.ListEtarchWorkspacesResponse {
    const { directory, site } = this.plane.dtsa;
    const member = visibleMember(call, request.member);
    const isMembers = (row: { member: string }): boolean => !member || row.member === member;
    const matching = [...directory.workspaces.values()].filter(
      (workspace) =>
        workspace.title.startsWith(request.startsWith) &&
        (isMembers(workspace) || directory.attachedTo(workspace.title).some(isMembers)),
    );
    const { items, nextPageToken } = pageOf(matching, request, ({ title }) => title);
    const workspaces = items.map((workspace) => ({
      ...workspace,
      ports: site
        .portsIn(workspace, directory)
        .filter((port) => call.caller.role !== 'member' || isMembers(port))
        .map(({ name }) => name)
        .sort(),
      entityCount: directory.attachedTo(workspace.title).length,
    }));
    return { workspaces, nextPageToken };
  }
}
