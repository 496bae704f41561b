import { Injectable } from '@nestjs/common';
import type { AuditEntry, Prisma, Token } from '../gen/prisma/client.js';
import { PrismaService, type Transaction } from '../prisma.service.js';

@Injectable()
export class AccessRepository {
  constructor(private readonly prisma: PrismaService) {}

  findToken(where: { name: string } | { hash: string }): Promise<Token | null> {
    return this.prisma.token.findUnique({ where });
  }

  listTokens(after: string, take: number): Promise<Token[]> {
    const where = { name: { gt: after } };
    return this.prisma.token.findMany({ where, orderBy: { name: 'asc' }, take });
  }

  /** Gives nothing if the name is taken. */
  async addToken(transaction: Transaction, data: Prisma.TokenCreateInput): Promise<Token | null> {
    const taken = await transaction.token.findUnique({ where: { name: data.name } });
    return taken ? null : transaction.token.create({ data });
  }

  /** For good: a token that its member's departure has suspended no longer returns with it. */
  async revokeToken(name: string): Promise<void> {
    const where = { name, OR: [{ revokeTime: null }, { suspended: true }] };
    const data = { revokeTime: new Date(), suspended: false };
    await this.prisma.token.updateMany({ where, data });
  }

  async addAuditEntry(data: Prisma.AuditEntryCreateInput): Promise<bigint> {
    return (await this.prisma.auditEntry.create({ data, select: { id: true } })).id;
  }

  async setAuditResult(id: bigint, data: { result: string; revision?: number }): Promise<void> {
    await this.prisma.auditEntry.updateMany({ where: { id }, data });
  }

  listAuditEntries(author: string, below: number | undefined, take: number): Promise<AuditEntry[]> {
    const where = { author: author || undefined, id: { lt: below } };
    return this.prisma.auditEntry.findMany({ where, orderBy: { id: 'desc' }, take });
  }

  async keepLatestAuditEntries(author: string, count: number): Promise<void> {
    const newestExcess = await this.prisma.auditEntry.findFirst({
      where: { author },
      select: { id: true },
      orderBy: { id: 'desc' },
      skip: count,
    });
    if (newestExcess) {
      await this.prisma.auditEntry.deleteMany({ where: { author, id: { lte: newestExcess.id } } });
    }
  }

  async deleteAuditEntries(before: Date): Promise<void> {
    await this.prisma.auditEntry.deleteMany({ where: { time: { lt: before } } });
  }
}
