import { Injectable } from '@nestjs/common';
import { Database } from '@fixp/service-kit';
import { type Prisma, PrismaClient } from '../gen/prisma/client.js';
import type { NextDefinition } from './trees.js';

@Injectable()
export class NextStore {
  private readonly prisma: PrismaClient;

  constructor(private readonly database: Database) {
    this.prisma = new PrismaClient({ adapter: database.adapter });
  }

  load(): Promise<NextDefinition[]> {
    return this.prisma.next.findMany({ orderBy: { id: 'asc' } });
  }

  async add(nexts: NextDefinition[]): Promise<void> {
    await this.database.write(this.prisma, async (transaction: Prisma.TransactionClient) => {
      // A row is left behind when its removal fails, or when a commit succeeds unacknowledged.
      await transaction.next.deleteMany({ where: { id: { in: nexts.map(({ id }) => id) } } });
      await transaction.next.createMany({ data: nexts });
    });
  }

  async remove(ids: number[]): Promise<void> {
    await this.database.write(this.prisma, (transaction: Prisma.TransactionClient) =>
      transaction.next.deleteMany({ where: { id: { in: ids } } }),
    );
  }
}
