import { Injectable } from '@nestjs/common';
import { Database } from '@fixp/service-kit';
import { type CounterReset, type Prisma, PrismaClient } from '../gen/prisma/client.js';

@Injectable()
export class CounterResetsRepository {
  private readonly prisma: PrismaClient;

  constructor(private readonly database: Database) {
    this.prisma = new PrismaClient({ adapter: database.adapter });
  }

  load(): Promise<CounterReset[]> {
    return this.prisma.counterReset.findMany();
  }

  async save(row: CounterReset): Promise<void> {
    await this.database.write(this.prisma, ({ counterReset }: Prisma.TransactionClient) =>
      counterReset.upsert({ where: { switch: row.switch }, create: row, update: row }),
    );
  }
}
