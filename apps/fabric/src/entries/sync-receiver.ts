import { setImmediate as yieldTurn } from 'node:timers/promises';
import { status } from '@grpc/grpc-js';
import { Mutex } from 'async-mutex';
import type { busV1 } from '@fixp/api';
import type { Manifest } from '@fixp/model';
import type { TableSchema } from '@fixp/p4/runtime';
import { nextAt } from '@fixp/pipeline';
import { StatusError } from '@fixp/service-kit';
import { getOrCreate, settlesWithin } from '@fixp/util';
import type { NextsService } from '../paths/nexts.service.js';
import { decodeBatch } from './decode-batch.js';
import type { Rows } from './desired-rows.js';
import { type RowChanges, TableOwner } from './table-owner.js';

const maxReplyMs = 5000;
const rowsPerTurn = 20_000;

interface Session {
  id: string;
  expected: bigint;
  /** The keys received so far, while a snapshot that replaces earlier entries is arriving. */
  received: Map<Rows, Set<string>> | undefined;
}

/** The fabric's end of one plane's `SyncSession`. */
export class SyncReceiver {
  readonly owner: TableOwner;
  private epoch = 0n;
  private session: Session | undefined;
  private readonly mutex = new Mutex();

  constructor(
    private readonly plane: Manifest,
    private readonly nexts: NextsService,
  ) {
    this.owner = new TableOwner(plane);
  }

  /** Takes requests in the order that they arrive, but lets their writes overlap. */
  async receive(request: busV1.WishRequest): Promise<busV1.WishReply> {
    const taken = this.mutex.runExclusive(() => this.take(request));
    const written = taken.then((work) => work.written);
    const done = await settlesWithin(written, maxReplyMs);
    return { pending: !done, problems: this.owner.problems() };
  }

  private async take(request: busV1.WishRequest): Promise<{ written: Promise<void> }> {
    const session = this.sessionOf(request);
    const ids = await this.nexts.acquire(this.plane.name, request.nexts);
    const unused = new Set<number>();
    const removeUse = (id: number): unknown => this.nexts.countUse(id, -1) === 0 && unused.add(id);
    let written: Promise<void>;
    try {
      const changes = request.batches.map((batch) => decodeBatch(batch, this.owner.tables, ids));
      this.recordKeys(session, changes);
      if (request.endsSnapshot) {
        changes.push(...(await this.rowsMissingFrom(session)));
      }
      written = this.owner.change(changes, request.bulk, (table, before, after) => {
        forNextIn(table, after, (id) => this.nexts.countUse(id, 1));
        forNextIn(table, before, removeUse);
      });
    } finally {
      ids.forEach(removeUse);
    }
    // A request that failed above leaves a gap, which ends its session.
    session.expected++;
    if (request.endsSnapshot) {
      this.owner.markComplete();
      return { written: this.owner.drain().then(() => this.nexts.release(this.plane.name)) };
    }
    const release = (): void => this.nexts.release(this.plane.name, unused);
    return { written: this.owner.isComplete ? written.then(release) : written };
  }

  private sessionOf({ epoch, session: id, sequence }: busV1.WishRequest): Session {
    if (epoch < this.epoch) {
      throw new StatusError(status.FAILED_PRECONDITION, 'The plane has a later leader');
    }
    if (sequence === 0n && id !== this.session?.id) {
      const replaces = this.owner.desired.size > 0;
      this.epoch = epoch;
      this.session = { id, expected: 0n, received: replaces ? new Map() : undefined };
    }
    if (id !== this.session?.id || sequence !== this.session.expected) {
      throw new StatusError(status.FAILED_PRECONDITION, 'The fabric missed part of this session');
    }
    return this.session;
  }

  private recordKeys({ received }: Session, changes: RowChanges[]): void {
    if (!received) {
      return;
    }
    for (const { table, switch: name, keys } of changes) {
      const known = getOrCreate(received, this.owner.desired.rowsOf(table, name), () => new Set());
      keys.forEach((key) => known.add(key));
    }
  }

  private async rowsMissingFrom(session: Session): Promise<RowChanges[]> {
    const { received } = session;
    session.received = undefined;
    if (!received) {
      return [];
    }
    const removals: RowChanges[] = [];
    let visited = 0;
    for (const { table, switch: name, rows } of this.owner.desired.all()) {
      const known = received.get(rows);
      const keys: string[] = [];
      for (const key of rows.keys()) {
        if (!known?.has(key)) {
          keys.push(key);
        }
        if (++visited % rowsPerTurn === 0) {
          await yieldTurn();
        }
      }
      if (keys.length > 0) {
        removals.push({ table, switch: name, keys, values: keys.map(() => undefined) });
      }
    }
    return removals;
  }
}

function forNextIn(table: TableSchema, value: string | undefined, use: (id: number) => void): void {
  const offset = value === undefined ? -1 : table.parameterOffset(value, 'next');
  if (value !== undefined && offset >= 0) {
    use(nextAt(value, offset));
  }
}
