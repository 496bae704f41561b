import { status } from '@grpc/grpc-js';
import { Injectable } from '@nestjs/common';
import { v1, type Sparse } from '@fixp/api';
import type { Role } from '@fixp/model';
import { invalidField, notFound, pageFrom, readPageRequest } from '@fixp/plane-kit';
import { StatusError } from '@fixp/service-kit';
import { escapeControls } from '@fixp/util';
import { FrontDoor } from '../front-door/front-door.js';
import type { Token } from '../gen/prisma/client.js';
import { readNumberedPage } from '../numbered-page.js';
import { Planes } from '../planes/planes.js';
import { Prisma } from '../prisma.js';
import { RevisionStore } from '../revisions/revision-store.js';
import { ADMIN, hashOf, newSecret } from './tokens.js';

const DEFAULT_LIFETIME_SECONDS = 90 * 24 * 3600;

const roles: Record<Role, v1.Role> = {
  operator: v1.Role.ROLE_OPERATOR,
  team: v1.Role.ROLE_TEAM,
  member: v1.Role.ROLE_MEMBER,
  'read-only': v1.Role.ROLE_READ_ONLY,
};

@Injectable()
export class AccessCalls {
  constructor(
    frontDoor: FrontDoor,
    private readonly prisma: Prisma,
    private readonly planes: Planes,
    private readonly store: RevisionStore,
  ) {
    frontDoor.serve(v1.AccessServiceService, {
      getCaller: async (_, { caller: { name } }) => ({
        token: name === ADMIN ? { name, role: roles.operator } : await this.find(name),
      }),
      createToken: (request) => this.create(request),
      listTokens: (request) => this.list(request),
      revokeToken: ({ name }) => this.revoke(name),
      listAuditEntries: (request) => this.listAuditEntries(request),
    });
  }

  private async create(request: v1.CreateTokenRequest): Promise<Sparse<v1.CreateTokenResponse>> {
    const { name, member, architecture, lifetimeSeconds = DEFAULT_LIFETIME_SECONDS } = request;
    const role = this.checkScope(request);
    if (!/^[\w.@-]{1,64}$/.test(name)) {
      throw invalidField('name', 'Name the token with up to 64 letters, digits and any of ._@-');
    }
    const secret = newSecret();
    const data = {
      name,
      hash: hashOf(secret),
      role,
      member: member || null,
      architecture: architecture || null,
      expireTime: lifetimeSeconds > 0 ? new Date(Date.now() + lifetimeSeconds * 1000) : null,
    };
    // Under the lock, so that the token cannot slip past its member's removal.
    const token = await this.store.locked(async (transaction, { exchange }) => {
      if (member && !exchange.members.some((known) => known.name === member)) {
        throw invalidField('member', `There is no member "${member}"`);
      }
      if (name === ADMIN || (await transaction.token.findUnique({ where: { name } }))) {
        throw new StatusError(status.ALREADY_EXISTS, `The name "${name}" is taken; choose another`);
      }
      return transaction.token.create({ data });
    });
    return { token: describe(token), secret };
  }

  private checkScope({ role: asked, member, architecture }: v1.CreateTokenRequest): Role {
    const role = (Object.keys(roles) as Role[]).find((name) => roles[name] === asked);
    if (!role) {
      throw invalidField('role', 'Choose a role: operator, team, member or read-only');
    }
    if ((role === 'member') !== (member !== '')) {
      throw invalidField('member', 'A token names a member if, and only if, its role is member');
    }
    if ((role === 'team') !== (architecture !== '')) {
      const rule = 'A token names an architecture if, and only if, its role is team';
      throw invalidField('architecture', rule);
    }
    if (role === 'team') {
      this.planes.named(architecture);
    }
    return role;
  }

  private async list(request: v1.ListTokensRequest): Promise<Sparse<v1.ListTokensResponse>> {
    const { size, after = '' } = readPageRequest(request);
    const rows = await this.prisma.client.token.findMany({
      where: { name: { gt: escapeControls(after) } },
      orderBy: { name: 'asc' },
      take: size + 1,
    });
    const { items, nextPageToken } = pageFrom(rows, size, ({ name }) => name);
    return { tokens: items.map(describe), nextPageToken };
  }

  private async revoke(name: string): Promise<Sparse<v1.RevokeTokenResponse>> {
    if (name === ADMIN) {
      const advice = 'The admin token is a setting; change FIXP_ADMIN_TOKEN and restart';
      throw new StatusError(status.FAILED_PRECONDITION, advice);
    }
    await this.prisma.client.token.updateMany({
      where: { name: escapeControls(name), revokeTime: null },
      data: { revokeTime: new Date() },
    });
    return { token: await this.find(escapeControls(name)) };
  }

  private async find(name: string): Promise<v1.Token> {
    const token = await this.prisma.client.token.findUnique({ where: { name } });
    if (!token) {
      throw notFound(`There is no token "${name}"`);
    }
    return describe(token);
  }

  private async listAuditEntries(
    request: v1.ListAuditEntriesRequest,
  ): Promise<Sparse<v1.ListAuditEntriesResponse>> {
    const { size, below } = readNumberedPage(request);
    const rows = await this.prisma.client.auditEntry.findMany({
      where: { author: escapeControls(request.author) || undefined, id: { lt: below } },
      orderBy: { id: 'desc' },
      take: size + 1,
    });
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
