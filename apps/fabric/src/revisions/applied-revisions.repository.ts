import { Injectable } from '@nestjs/common';
import { Database } from '@fixp/service-kit';
import { type AppliedRevision, type Prisma, PrismaClient } from '../gen/prisma/client.js';

@Injectable()
export class AppliedRevisionsRepository {
  private readonly prisma: PrismaClient;

  constructor(private readonly database: Database) {
    this.prisma = new PrismaClient({ adapter: database.adapter });
  }

  load(): Promise<AppliedRevision[]> {
    return this.prisma.appliedRevision.findMany();
  }

  async save(row: AppliedRevision): Promise<void> {
    await this.database.write(this.prisma, ({ appliedRevision }: Prisma.TransactionClient) =>
      appliedRevision.upsert({ where: { plane: row.plane }, create: row, update: row }),
    );
  }
}
