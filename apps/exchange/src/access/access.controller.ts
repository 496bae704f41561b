import { Controller } from '@nestjs/common';
import { v1, type Sparse } from '@fixp/api';
import type { Role } from '@fixp/model';
import { invalidField, pageFrom, type PublicCall, readPageRequest, Rpc } from '@fixp/plane-kit';
import { escapeControls } from '@fixp/util';
import type { Token } from '../gen/prisma/client.js';
import { readNumberedPage } from '../numbered-page.js';
import { AccessRepository } from './access.repository.js';
import { adminName, TokensService } from './tokens.service.js';

const api = v1.AccessServiceService;

const roles: Record<Role, v1.Role> = {
  operator: v1.Role.ROLE_OPERATOR,
  team: v1.Role.ROLE_TEAM,
  member: v1.Role.ROLE_MEMBER,
  'read-only': v1.Role.ROLE_READ_ONLY,
};

@Controller()
export class AccessController {
  constructor(
    private readonly tokens: TokensService,
    private readonly repository: AccessRepository,
  ) {}

  @Rpc(api.getCaller)
  async getCaller(_: unknown, { caller }: PublicCall): Promise<Sparse<v1.GetCallerResponse>> {
    const { name } = caller;
    return name === adminName
      ? { token: { name, role: roles.operator } }
      : { token: describe(await this.tokens.find(name)) };
  }

  @Rpc(api.createToken)
  async createToken(request: v1.CreateTokenRequest): Promise<v1.CreateTokenResponse> {
    const role = (Object.keys(roles) as Role[]).find((name) => roles[name] === request.role);
    if (!role) {
      throw invalidField('role', 'Choose a role: operator, team, member or read-only');
    }
    const { token, secret } = await this.tokens.create(role, request);
    return { token: describe(token), secret };
  }

  @Rpc(api.listTokens)
  async listTokens(request: v1.ListTokensRequest): Promise<v1.ListTokensResponse> {
    const { size, after = '' } = readPageRequest(request);
    const rows = await this.repository.listTokens(escapeControls(after), size + 1);
    const { items, nextPageToken } = pageFrom(rows, size, ({ name }) => name);
    return { tokens: items.map(describe), nextPageToken };
  }

  @Rpc(api.revokeToken)
  async revokeToken({ name }: v1.RevokeTokenRequest): Promise<v1.RevokeTokenResponse> {
    return { token: describe(await this.tokens.revoke(escapeControls(name))) };
  }

  @Rpc(api.listAuditEntries)
  async listAudit(request: v1.ListAuditEntriesRequest): Promise<v1.ListAuditEntriesResponse> {
    const { size, below } = readNumberedPage(request);
    const author = escapeControls(request.author);
    const rows = await this.repository.listAuditEntries(author, below, size + 1);
    const { items, nextPageToken } = pageFrom(rows, size, ({ id }) => String(id));
    const entries = items.map((entry) => ({
      ...entry,
      role: roles[entry.role as Role],
      revision: entry.revision ?? 0,
    }));
    return { entries, nextPageToken };
  }
}

function describe(token: Token): v1.Token {
  return {
    name: token.name,
    role: roles[token.role as Role],
    member: token.member ?? '',
    architecture: token.architecture ?? '',
    createTime: token.createTime,
    expireTime: token.expireTime ?? undefined,
    revokeTime: token.revokeTime ?? undefined,
  };
}
