import { Injectable } from '@nestjs/common';
import { Database } from '@fixp/service-kit';
import { type Prisma, PrismaClient } from '../gen/prisma/client.js';
import type { NextDefinition } from './paths.service.js';

@Injectable()
export class NextsRepository {
  private readonly prisma: PrismaClient;

  constructor(private readonly database: Database) {
    this.prisma = new PrismaClient({ adapter: database.adapter });
  }

  load(plane?: string): Promise<NextDefinition[]> {
    return this.prisma.next.findMany({ where: { plane }, orderBy: { id: 'asc' } });
  }

  async add(nexts: NextDefinition[]): Promise<void> {
    await this.database.write(this.prisma, async (transaction: Prisma.TransactionClient) => {
      // A freed id may still have its row, if removing that failed.
      await transaction.next.deleteMany({ where: { id: { in: nexts.map(({ id }) => id) } } });
      await transaction.next.createMany({ data: nexts });
    });
  }

  async remove(nexts: NextDefinition[]): Promise<void> {
    await this.database.write(this.prisma, (transaction: Prisma.TransactionClient) =>
      transaction.next.deleteMany({ where: { id: { in: nexts.map(({ id }) => id) } } }),
    );
  }
}
