import { Injectable } from '@nestjs/common';
import type { Roster } from '@fixp/plane-kit';
import { Database } from '@fixp/service-kit';
import { groupBy, inBatches } from '@fixp/util';
import { parseXid } from '@fixp/xia/xip';
import { type Prisma, PrismaClient } from '../gen/prisma/client.js';
import type { Lease, LeaseChange } from './lease-table.js';

const rowsPerStatement = 5000;

@Injectable()
export class LeasesRepository {
  private readonly prisma: PrismaClient;

  constructor(private readonly database: Database) {
    this.prisma = new PrismaClient({ adapter: database.adapter });
  }

  async load(roster: Roster): Promise<Lease[]> {
    const rows = await this.prisma.lease.findMany();
    return rows.map((row) => ({
      ...roster.identify(row),
      xid: parseXid(row.xid),
      expiresAt: row.expiresAt.getTime(),
    }));
  }

  /** In one transaction. A lease in `put` replaces the port's earlier one. */
  save({ put, removed }: LeaseChange): Promise<void> {
    return this.database.write(this.prisma, async ({ lease: table }: Prisma.TransactionClient) => {
      for (const [port, leases] of groupBy([...put, ...removed], (lease) => lease.port)) {
        for (const batch of inBatches(leases, rowsPerStatement)) {
          await table.deleteMany({ where: { port, xid: { in: batch.map((lease) => lease.xid) } } });
        }
      }
      for (const batch of inBatches(put, rowsPerStatement)) {
        const data = batch.map((lease) => ({ ...lease, expiresAt: new Date(lease.expiresAt) }));
        await table.createMany({ data });
      }
    });
  }

  isReachable(): Promise<boolean> {
    return this.database.pool.query('SELECT 1').then(
      () => true,
      () => false,
    );
  }
}
