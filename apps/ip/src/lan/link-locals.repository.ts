import { Injectable } from '@nestjs/common';
import { Database } from '@fixp/service-kit';
import { type Prisma, PrismaClient } from '../gen/prisma/client.js';
import type { LinkLocal } from './link-locals.js';

@Injectable()
export class LinkLocalsRepository {
  private readonly prisma: PrismaClient;

  constructor(private readonly database: Database) {
    this.prisma = new PrismaClient({ adapter: database.adapter });
  }

  load(): Promise<LinkLocal[]> {
    return this.prisma.linkLocal.findMany({ orderBy: { learnedAt: 'asc' } });
  }

  add(learned: LinkLocal, displaced: string[]): Promise<void> {
    return this.database.write(this.prisma, async (client: Prisma.TransactionClient) => {
      await client.linkLocal.deleteMany({ where: { address: { in: displaced } } });
      await client.linkLocal.create({ data: learned });
    });
  }
}
