import { Injectable, type OnModuleDestroy, type OnModuleInit } from '@nestjs/common';
import { Gauge } from 'prom-client';
import { Bus, Log, Metrics, revisionTopic } from '@fixp/service-kit';
import { Changes, messageOf, Rerunner } from '@fixp/util';
import type { Transaction } from '../prisma.service.js';
import { RevisionsRepository } from './revisions.repository.js';
import { emptySnapshot, type Snapshot } from './snapshot.js';

/** How soon a revision reaches the bus if the replica that committed it dies at once. */
const pollIntervalMs = 500;

/** Follows the latest revision in PostgreSQL, and shares it on the bus. */
@Injectable()
export class RevisionsService implements OnModuleInit, OnModuleDestroy {
  /** The latest revision that this replica knows. */
  current = emptySnapshot;
  readonly changes = new Changes();
  private readonly refresher = new Rerunner(() => this.refresh());
  private readonly shared;
  private readonly gauge: Gauge;
  private poller: NodeJS.Timeout | undefined;

  constructor(
    bus: Bus,
    metrics: Metrics,
    private readonly repository: RevisionsRepository,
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
    this.poller = setInterval(() => void this.latest(), pollIntervalMs).unref();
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

  /** Resolves once `condition` holds after a change, or `signal` is aborted. */
  async until(condition: () => boolean, signal: AbortSignal): Promise<void> {
    const wake = (): void => this.changes.notify();
    signal.addEventListener('abort', wake);
    await this.changes.until(() => signal.aborted || condition());
    signal.removeEventListener('abort', wake);
  }

  /** Runs `work` in a transaction while no replica can make another revision. */
  locked<Result>(
    work: (transaction: Transaction, head: Snapshot) => Promise<Result>,
  ): Promise<Result> {
    return this.repository.locked(async (transaction) => {
      await this.refresh(transaction);
      return work(transaction, this.current);
    });
  }

  /** Takes a snapshot that has been committed, unless a later one is known. */
  adopt(snapshot: Snapshot | undefined): void {
    if (snapshot && snapshot.exchange.revision > this.current.exchange.revision) {
      this.current = snapshot;
      this.announce();
    }
  }

  private async refresh(transaction?: Transaction): Promise<void> {
    this.adopt(await this.repository.headAfter(this.current.exchange.revision, transaction));
  }

  private announce(): void {
    const { exchange } = this.current;
    const revision = { number: exchange.revision, exchangeJson: JSON.stringify(exchange) };
    this.shared.set(revision, String(exchange.revision));
    this.gauge.set(exchange.revision);
    this.changes.notify();
  }
}
