import { createHash, randomBytes } from 'node:crypto';
import { status } from '@grpc/grpc-js';
import { Injectable } from '@nestjs/common';
import type { Caller, Role } from '@fixp/model';
import { StatusError } from '@fixp/service-kit';
import { Prisma } from '../prisma.js';
import { Settings } from '../settings.js';

export const ADMIN = 'admin';

const secretPattern = /^fixp_[\w-]{43}$/;

export function newSecret(): string {
  return `fixp_${randomBytes(32).toString('base64url')}`;
}

/** A secret is 256 random bits, so a fast hash without salt gives nothing away. */
export function hashOf(secret: string): string {
  return createHash('sha256').update(secret).digest('hex');
}

/** Tells who holds a token. It asks PostgreSQL each time, so a revocation binds every replica. */
@Injectable()
export class Tokens {
  private readonly adminHash: string;

  constructor(
    private readonly prisma: Prisma,
    settings: Settings,
  ) {
    this.adminHash = hashOf(settings.adminToken);
  }

  async authenticate(authorization: string | undefined): Promise<Caller> {
    const secret = /^Bearer +(\S+)$/i.exec(authorization ?? '')?.[1];
    if (secret === undefined) {
      throw unauthenticated('This call needs a token, sent as "authorization: Bearer TOKEN"');
    }
    const hash = hashOf(secret);
    if (hash === this.adminHash) {
      return { name: ADMIN, role: 'operator' };
    }
    const token =
      secretPattern.test(secret) &&
      (await this.prisma.client.token.findUnique({ where: { hash } }));
    if (!token) {
      throw unauthenticated("The token is not one of this exchange's");
    }
    if (token.revokeTime) {
      throw unauthenticated(`The token was revoked at ${token.revokeTime.toISOString()}`);
    }
    if (token.expireTime && token.expireTime <= new Date()) {
      throw unauthenticated(`The token expired at ${token.expireTime.toISOString()}`);
    }
    return {
      name: token.name,
      role: token.role as Role,
      member: token.member ?? undefined,
      architecture: token.architecture ?? undefined,
    };
  }
}

function unauthenticated(message: string): StatusError {
  return new StatusError(status.UNAUTHENTICATED, message);
}
