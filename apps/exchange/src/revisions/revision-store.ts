import { Injectable, type OnModuleDestroy, type OnModuleInit } from '@nestjs/common';
import { Gauge } from 'prom-client';
import type { Change } from '@fixp/exchange-file';
import { Bus, Database, Log, Metrics, revisionTopic } from '@fixp/service-kit';
import { Changes, messageOf, Rerunner } from '@fixp/util';
import { Prisma, type Transaction } from '../prisma.js';
import { BEFORE_FIRST_REVISION, type Snapshot } from './snapshot.js';

/** How soon a revision reaches the bus if the replica that committed it dies at once. */
const POLL_INTERVAL_MS = 500;

/** Keeps the revisions in PostgreSQL, and shares the latest on the bus. */
@Injectable()
export class RevisionStore implements OnModuleInit, OnModuleDestroy {
  /** The latest revision that this replica knows. */
  current = BEFORE_FIRST_REVISION;
  readonly changes = new Changes();
  private readonly refresher = new Rerunner(() => this.refresh());
  private readonly shared;
  private readonly gauge: Gauge;
  private poller: NodeJS.Timeout | undefined;
  private writers: Promise<unknown> = Promise.resolve();

  constructor(
    bus: Bus,
    metrics: Metrics,
    private readonly database: Database,
    private readonly prisma: Prisma,
    private readonly log: Log,
  ) {
    this.shared = bus.share(revisionTopic);
    this.gauge = new Gauge({
      name: 'fixp_exchange_revision',
      help: 'The latest revision that this replica of the exchange knows',
      registers: [metrics],
    });
  }

  async onModuleInit(): Promise<void> {
    await this.refresher.run();
    this.announce();
    this.poller = setInterval(() => void this.latest(), POLL_INTERVAL_MS).unref();
  }

  onModuleDestroy(): void {
    clearInterval(this.poller);
  }

  /** Includes what other replicas have committed. Without PostgreSQL, it gives what is known. */
  async latest(): Promise<Snapshot> {
    await this.refresher.run().catch((error: unknown) => {
      this.log.debug({ cause: messageOf(error) }, 'Cannot look for a new revision');
    });
    return this.current;
  }

  /** Runs `work` in a transaction while no replica can make another revision. */
  locked<Result>(
    work: (transaction: Transaction, head: Snapshot) => Promise<Result>,
  ): Promise<Result> {
    const run = (): Promise<Result> =>
      this.database.write(this.prisma.client, async (transaction: Transaction) => {
        // A frozen replica must not hold the lock for ever.
        await transaction.$executeRaw`SET LOCAL idle_in_transaction_session_timeout = '30s'`;
        await transaction.$executeRaw`LOCK TABLE "Head" IN EXCLUSIVE MODE`;
        await this.refresh(transaction);
        return work(transaction, this.current);
      });
    // Writers queue here, since in PostgreSQL each would hold one of the few connections.
    const result = this.writers.then(run, run);
    this.writers = result;
    return result;
  }

  /** Adds a revision inside `locked`. Call `adopt` once that has committed. */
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

  adopt(snapshot: Snapshot): void {
    if (snapshot.exchange.revision > this.current.exchange.revision) {
      this.current = snapshot;
      this.announce();
    }
  }

  private async refresh(transaction?: Transaction): Promise<void> {
    const known = this.current.exchange.revision;
    // The poll runs all day, and a plain query costs a fraction of one through Prisma.
    const query = `SELECT snapshot FROM "Head" WHERE revision > ${known}`;
    const rows = transaction
      ? await transaction.$queryRawUnsafe<{ snapshot: string }[]>(query)
      : (await this.database.pool.query<{ snapshot: string }>(query)).rows;
    rows.forEach(({ snapshot }) => this.adopt(JSON.parse(snapshot) as Snapshot));
  }

  private announce(): void {
    const { exchange } = this.current;
    const revision = { number: exchange.revision, exchangeJson: JSON.stringify(exchange) };
    this.shared.set(revision, String(exchange.revision));
    this.gauge.set(exchange.revision);
    this.changes.notify();
  }
}
