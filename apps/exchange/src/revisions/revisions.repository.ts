import { Injectable } from '@nestjs/common';
import { Mutex } from 'async-mutex';
import { withIdentities } from '@fixp/model';
import { Database } from '@fixp/service-kit';
import { PrismaService, type Transaction } from '../prisma.service.js';
import type { Snapshot } from './snapshot.js';

/** The latest revision, and the lock under which the next is made. */
@Injectable()
export class RevisionsRepository {
  /** Writers queue here, since in PostgreSQL each would hold one of the few connections. */
  private readonly writers = new Mutex();

  constructor(
    private readonly database: Database,
    private readonly prisma: PrismaService,
  ) {}

  locked<Result>(work: (transaction: Transaction) => Promise<Result>): Promise<Result> {
    return this.writers.runExclusive(() =>
      this.database.write(this.prisma, async (transaction: Transaction) => {
        // A frozen replica must not hold the lock for ever.
        await transaction.$executeRaw`SET LOCAL idle_in_transaction_session_timeout = '30s'`;
        await transaction.$executeRaw`LOCK TABLE "Head" IN EXCLUSIVE MODE`;
        return work(transaction);
      }),
    );
  }

  /** The latest snapshot, if it is later than revision `known`. */
  async headAfter(known: number, transaction?: Transaction): Promise<Snapshot | undefined> {
    // This is polled all day, and a plain query costs a fraction of one through Prisma.
    const query = `SELECT snapshot FROM "Head" WHERE revision > ${known}`;
    const rows = transaction
      ? await transaction.$queryRawUnsafe<{ snapshot: string }[]>(query)
      : (await this.database.pool.query<{ snapshot: string }>(query)).rows;
    if (rows.length === 0) {
      return undefined;
    }
    const snapshot = JSON.parse(rows[0].snapshot) as Snapshot;
    return { ...snapshot, exchange: withIdentities(snapshot.exchange) };
  }

  async saveHead(transaction: Transaction, snapshot: Snapshot): Promise<void> {
    const { revision } = snapshot.exchange;
    await transaction.head.deleteMany();
    await transaction.head.createMany({ data: { revision, snapshot: JSON.stringify(snapshot) } });
  }
}
