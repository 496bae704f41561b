import { createHash, randomBytes } from 'node:crypto';
import { status } from '@grpc/grpc-js';
import { Injectable } from '@nestjs/common';
import type { v1 } from '@fixp/api';
import type { Caller, Role } from '@fixp/model';
import { invalidField, notFound, requireSameMember } from '@fixp/plane-kit';
import { StatusError } from '@fixp/service-kit';
import type { Token } from '../gen/prisma/client.js';
import { PlaneRegistry } from '../planes/plane-registry.js';
import { RevisionsService } from '../revisions/revisions.service.js';
import { Settings } from '../settings.js';
import { AccessRepository } from './access.repository.js';

export const adminName = 'admin';

const secretPattern = /^fixp_[\w-]{43}$/;
const defaultLifetimeSeconds = 90 * 24 * 3600;

@Injectable()
export class TokensService {
  private readonly adminHash: string;

  constructor(
    private readonly repository: AccessRepository,
    private readonly revisions: RevisionsService,
    private readonly planes: PlaneRegistry,
    settings: Settings,
  ) {
    this.adminHash = hashOf(settings.adminToken);
  }

  /** Asks PostgreSQL each time, so that a revocation takes effect on every replica at once. */
  async authenticate(authorization: string | undefined): Promise<Caller> {
    const secret = /^Bearer +(\S+)$/i.exec(authorization ?? '')?.[1];
    if (secret === undefined) {
      throw unauthenticated('This call needs a token, sent as "authorization: Bearer TOKEN"');
    }
    const hash = hashOf(secret);
    if (hash === this.adminHash) {
      return { name: adminName, role: 'operator' };
    }
    const token = secretPattern.test(secret) && (await this.repository.findToken({ hash }));
    if (!token) {
      throw unauthenticated("The token is not one of this exchange's");
    }
    if (token.revokeTime) {
      const cause = token.suspended ? ', when its member left the exchange' : '';
      throw unauthenticated(`The token was revoked at ${token.revokeTime.toISOString()}${cause}`);
    }
    if (token.expireTime && token.expireTime <= new Date()) {
      throw unauthenticated(`The token expired at ${token.expireTime.toISOString()}`);
    }
    return {
      name: token.name,
      role: token.role as Role,
      member: token.member ?? undefined,
      memberUid: token.memberUid ?? (await this.legacyUidOf(token.member)),
      architecture: token.architecture ?? undefined,
    };
  }

  async find(name: string): Promise<Token> {
    const token = await this.repository.findToken({ name });
    if (!token) {
      throw notFound(`There is no token "${name}"`);
    }
    return token;
  }

  create(role: Role, request: v1.CreateTokenRequest): Promise<{ token: Token; secret: string }> {
    const { name, member, architecture, lifetimeSeconds = defaultLifetimeSeconds } = request;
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
    if (!/^[\w.@-]{1,64}$/.test(name)) {
      throw invalidField('name', 'Name the token with up to 64 letters, digits and any of ._@-');
    }
    const secret = `fixp_${randomBytes(32).toString('base64url')}`;
    const data = {
      name,
      hash: hashOf(secret),
      role,
      member: member || null,
      architecture: architecture || null,
      expireTime: lifetimeSeconds > 0 ? new Date(Date.now() + lifetimeSeconds * 1000) : null,
    };
    // Under the lock, so that the member cannot be removed between the check and the insert.
    return this.revisions.locked(async (transaction, { exchange }) => {
      const memberUid = exchange.members.find((known) => known.name === member)?.uid;
      if (member && !memberUid) {
        throw invalidField('member', `There is no member "${member}"`);
      }
      const token =
        name !== adminName && (await this.repository.addToken(transaction, { ...data, memberUid }));
      if (!token) {
        throw new StatusError(status.ALREADY_EXISTS, `The name "${name}" is taken; choose another`);
      }
      return { token, secret };
    });
  }

  async revoke(name: string): Promise<Token> {
    if (name === adminName) {
      const advice = 'The admin token is a setting; change FIXP_ADMIN_TOKEN and restart';
      throw new StatusError(status.FAILED_PRECONDITION, advice);
    }
    await this.repository.revokeToken(name);
    return this.find(name);
  }

  /** A member's name may have changed hands while its request was on the way. */
  async requireCurrent(caller: Caller): Promise<void> {
    if (caller.role === 'member') {
      requireSameMember(caller, (await this.revisions.latest()).exchange);
    }
  }

  /** A token of release 0.1.0 gets its uid stored before any member is renamed or removed. */
  private async legacyUidOf(member: string | null): Promise<number | undefined> {
    const members = member === null ? [] : (await this.revisions.latest()).exchange.members;
    return members.find(({ name }) => name === member)?.uid;
  }
}

/** A secret is 256 random bits, so a fast hash without salt is safe. */
function hashOf(secret: string): string {
  return createHash('sha256').update(secret).digest('hex');
}

function unauthenticated(message: string): StatusError {
  return new StatusError(status.UNAUTHENTICATED, message);
}
