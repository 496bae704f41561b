import { Injectable } from '@nestjs/common';
import { Database } from '@fixp/service-kit';
import { type Prisma, PrismaClient } from '../gen/prisma/client.js';

/** A pin as the API spells it. The prefix is empty if it has none. */
export interface WrittenPin {
  prefix: string;
  path: string[];
}

@Injectable()
export class PinsRepository {
  private readonly prisma: PrismaClient;

  constructor(private readonly database: Database) {
    this.prisma = new PrismaClient({ adapter: database.adapter });
  }

  /** The oldest first. */
  load(): Promise<WrittenPin[]> {
    return this.prisma.pin.findMany({ omit: { id: true }, orderBy: { id: 'asc' } });
  }

  async add(data: WrittenPin): Promise<void> {
    await this.database.write(this.prisma, ({ pin }: Prisma.TransactionClient) =>
      pin.create({ data }),
    );
  }

  async remove({ prefix, path }: WrittenPin): Promise<void> {
    await this.database.write(this.prisma, ({ pin }: Prisma.TransactionClient) =>
      pin.deleteMany({ where: { prefix, path: { equals: path } } }),
    );
  }
}
