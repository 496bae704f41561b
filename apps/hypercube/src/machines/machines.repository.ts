import { Injectable } from '@nestjs/common';
import type { Machine } from '@fixp/hypercube/manifest';
import { Database } from '@fixp/service-kit';
import { type Machine as Row, type Prisma, PrismaClient } from '../gen/prisma/client.js';

/** The machines that were added through the API, in PostgreSQL. */
@Injectable()
export class MachinesRepository {
  private readonly prisma: PrismaClient;

  constructor(private readonly database: Database) {
    this.prisma = new PrismaClient({ adapter: database.adapter });
  }

  load(): Promise<Row[]> {
    return this.prisma.machine.findMany();
  }

  /** Removes the named rows, and then adds `machine` if it is given. */
  save(removed: string[], machine?: Machine): Promise<void> {
    return this.database.write(this.prisma, async (client: Prisma.TransactionClient) => {
      await client.machine.deleteMany({ where: { name: { in: removed } } });
      if (machine) {
        await client.machine.create({ data: machine });
      }
    });
  }
}
