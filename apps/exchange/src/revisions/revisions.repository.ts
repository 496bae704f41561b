import { Injectable } from '@nestjs/common';
import { Mutex } from 'async-mutex';
import type { Change } from '@fixp/exchange-file';
import { Database } from '@fixp/service-kit';
import type { Revision } from '../gen/prisma/client.js';
import { PrismaService, type Transaction } from '../prisma.service.js';
import type { OwnChange } from './own-changes.js';
import type { Snapshot } from './snapshot.js';

/** The largest value of an INTEGER column. The API's numbers go twice as high. */
const maxInteger = 2 ** 31 - 1;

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
    return rows.length > 0 ? (JSON.parse(rows[0].snapshot) as Snapshot) : undefined;
  }

  find(number: number): Promise<Revision | null> {
    return this.prisma.revision.findUnique({ where: { number: Math.min(number, maxInteger) } });
  }

  findChanges(number: number): Promise<Omit<Revision, 'document'>> {
    return this.prisma.revision.findUniqueOrThrow({ where: { number }, omit: { document: true } });
  }

  list(take: number, below = maxInteger): Promise<Omit<Revision, 'document' | 'changes'>[]> {
    return this.prisma.revision.findMany({
      where: { number: { lt: Math.min(below, maxInteger) } },
      omit: { document: true, changes: true },
      orderBy: { number: 'desc' },
      take,
    });
  }

  async append(
    transaction: Transaction,
    snapshot: Snapshot,
    { changes, ...origin }: { author: string; summary: string; changes: Change[] },
  ): Promise<void> {
    const { revision } = snapshot.exchange;
    await transaction.revision.createMany({
      data: {
        number: revision,
        ...origin,
        document: JSON.stringify(snapshot.document),
        changes: JSON.stringify(changes),
        changeCount: changes.length,
      },
    });
    await transaction.head.deleteMany();
    await transaction.head.createMany({ data: { revision, snapshot: JSON.stringify(snapshot) } });
  }

  /** For members that are removed, so that a later member of the same name inherits no token. */
  async revokeTokensOf(transaction: Transaction, members: string[]): Promise<void> {
    if (members.length > 0) {
      const where = { member: { in: members }, revokeTime: null };
      await transaction.token.updateMany({ where, data: { revokeTime: new Date() } });
    }
  }

  async loadOwnChanges(transaction: Transaction): Promise<OwnChange[]> {
    const rows = await transaction.ownChange.findMany({ orderBy: { path: 'asc' } });
    return rows.map(({ path, base, ...origin }) => ({
      path: JSON.parse(path) as string[],
      base: base === null ? undefined : (JSON.parse(base) as unknown),
      ...origin,
    }));
  }

  async saveOwnChanges(transaction: Transaction, changes: OwnChange[]): Promise<void> {
    const data = changes.map(({ path, base, ...origin }) => ({
      path: JSON.stringify(path),
      base: JSON.stringify(base),
      ...origin,
    }));
    await transaction.ownChange.deleteMany();
    await transaction.ownChange.createMany({ data });
  }
}
