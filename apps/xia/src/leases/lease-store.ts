import { Injectable } from '@nestjs/common';
import { Database } from '@fixp/service-kit';
import { groupBy, inBatches } from '@fixp/util';
import { parseXid } from '@fixp/xia/xip';
import { type Prisma, PrismaClient } from '../gen/prisma/client.js';
import type { Lease } from './lease-book.js';

const rowsPerStatement = 5000;

/** The leases in PostgreSQL. */
@Injectable()
export class LeaseStore {
  private readonly prisma: PrismaClient;

  constructor(private readonly database: Database) {
    this.prisma = new PrismaClient({ adapter: database.adapter });
  }

  async load(): Promise<Lease[]> {
    const rows = await this.prisma.lease.findMany();
    return rows.map((row) => ({
      ...row,
      xid: parseXid(row.xid),
      expiresAt: row.expiresAt.getTime(),
    }));
  }

  /** All of it or none. A lease in `put` replaces the port's earlier one. */
  save(put: Lease[], removed: Lease[]): Promise<void> {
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
