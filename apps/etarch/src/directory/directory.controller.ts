import { Controller, UseGuards } from '@nestjs/common';
import { v1 } from '@fixp/api';
import { actsFor, MemberGuard, type Owner, pageOf, type PublicCall, Rpc } from '@fixp/plane-kit';
import { DirectoryService } from './directory.service.js';

const api = v1.EtarchServiceService;

/** A deletion checks the owner inside its edit, since the title may change hands while it waits. */
@Controller()
export class DirectoryController {
  constructor(private readonly dtsa: DirectoryService) {}

  @Rpc(api.deleteEtarchEntity)
  deleteEntity({ title }: { title: string }, call: PublicCall): Promise<{ deleted: boolean }> {
    return this.dtsa.edit((transaction) => {
      const entity = transaction.directory.entities.get(title);
      const deleted = entity !== undefined && actsFor(call.caller, entity);
      if (deleted) {
        transaction.removeEntity(entity);
      }
      return { deleted };
    });
  }

  @Rpc(api.deleteEtarchWorkspace)
  deleteWorkspace({ title }: { title: string }, call: PublicCall): Promise<{ deleted: boolean }> {
    return this.dtsa.edit((transaction) => {
      const workspace = transaction.directory.workspaces.get(title);
      const deleted = workspace !== undefined && actsFor(call.caller, workspace);
      if (deleted) {
        transaction.removeWorkspace(workspace);
      }
      return { deleted };
    });
  }

  @Rpc(api.listEtarchEntities)
  @UseGuards(MemberGuard)
  listEntities(request: v1.ListEtarchEntitiesRequest): v1.ListEtarchEntitiesResponse {
    const { directory, site } = this.dtsa;
    const { member } = request;
    const candidates = request.workspace
      ? directory.attachedTo(request.workspace)
      : [...directory.entities.values()];
    const matching = candidates.filter(
      (entity) => entity.title.startsWith(request.startsWith) && site.roster.isOf(member, entity),
    );
    const { items, nextPageToken } = pageOf(matching, request, ({ title }) => title);
    const entities = items.map((entity) => ({
      ...entity,
      active: site.portOf(entity) !== undefined,
      workspaceCount: directory.joinedBy(entity.title).size,
    }));
    return { entities, nextPageToken };
  }

  @Rpc(api.listEtarchWorkspaces)
  @UseGuards(MemberGuard)
  listWorkspaces(
    request: v1.ListEtarchWorkspacesRequest,
    call: PublicCall,
  ): v1.ListEtarchWorkspacesResponse {
    const { directory, site } = this.dtsa;
    const { member } = request;
    const isMembers = (row: Owner): boolean => site.roster.isOf(member, row);
    const matching = [...directory.workspaces.values()].filter(
      (workspace) =>
        workspace.title.startsWith(request.startsWith) &&
        (isMembers(workspace) || directory.attachedTo(workspace.title).some(isMembers)),
    );
    const { items, nextPageToken } = pageOf(matching, request, ({ title }) => title);
    const workspaces = items.map((workspace) => ({
      ...workspace,
      ...(!actsFor(call.caller, workspace) &&
        !site.isListed(workspace.memberUid) && { member: '', dtsa: '' }),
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
