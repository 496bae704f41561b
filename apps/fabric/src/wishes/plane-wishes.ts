import { setImmediate as yieldTurn } from 'node:timers/promises';
import { status } from '@grpc/grpc-js';
import type { busV1 } from '@fixp/api';
import type { Manifest } from '@fixp/model';
import type { TableSchema } from '@fixp/p4/runtime';
import { nextAt } from '@fixp/pipeline';
import { StatusError } from '@fixp/service-kit';
import { getOrCreate, settlesWithin } from '@fixp/util';
import { decodeBatch } from './decode-batch.js';
import { type RowChanges, TableOwner } from './table-owner.js';
import type { Rows } from './wanted-rows.js';

const maxReplyMs = 5000;
const rowsPerTurn = 20_000;

/** The nexts of one plane. */
export interface PlaneNexts {
  /** Resolves once the switches know them. The caller holds one use of each. */
  acquire(nexts: string[]): Promise<number[]>;
  addUse(id: number): void;
  /** Returns whether that was the last use. */
  removeUse(id: number): boolean;
  /** Frees those that are unused, among `ids` or among all. No switch may refer to them any more. */
  release(ids?: Iterable<number>): void;
}

interface Session {
  id: string;
  expected: bigint;
  /** The keys named so far, while a snapshot that replaces earlier wishes is arriving. */
  named: Map<Rows, Set<string>> | undefined;
}

/** The fabric's end of one plane's stream of wishes. */
export class PlaneWishes {
  readonly owner: TableOwner;
  private epoch = 0n;
  private session: Session | undefined;
  private queue: Promise<unknown> = Promise.resolve();

  constructor(
    manifest: Pick<Manifest, 'tables'>,
    private readonly nexts: PlaneNexts,
  ) {
    this.owner = new TableOwner(manifest);
  }

  /** Takes requests in the order that they arrive, but lets their writes overlap. */
  async receive(request: busV1.WishRequest): Promise<busV1.WishReply> {
    const taken = this.queue.then(() => this.take(request));
    this.queue = taken.catch(() => undefined);
    const done = await settlesWithin(
      taken.then(({ written }) => written),
      maxReplyMs,
    );
    return { pending: !done, problems: this.owner.problems() };
  }

  private async take(request: busV1.WishRequest): Promise<{ written: Promise<void> }> {
    const session = this.sessionOf(request);
    const ids = await this.nexts.acquire(request.nexts);
    const unused = new Set<number>();
    const removeUse = (id: number): unknown => this.nexts.removeUse(id) && unused.add(id);
    let written: Promise<void>;
    try {
      const changes = request.batches.map((batch) => decodeBatch(batch, this.owner.tables, ids));
      this.noteNamed(session, changes);
      if (request.endsSnapshot) {
        changes.push(...(await this.unnamedRows(session)));
      }
      written = this.owner.change(changes, request.bulk, (table, before, after) => {
        forNextIn(table, after, (id) => this.nexts.addUse(id));
        forNextIn(table, before, removeUse);
      });
    } finally {
      ids.forEach(removeUse);
    }
    // A request that failed above leaves a gap, which ends its session.
    session.expected++;
    if (request.endsSnapshot) {
      this.owner.speak();
      return { written: this.owner.drain().then(() => this.nexts.release()) };
    }
    return {
      written: this.owner.spoken ? written.then(() => this.nexts.release(unused)) : written,
    };
  }

  private sessionOf({ epoch, session: id, sequence }: busV1.WishRequest): Session {
    if (epoch < this.epoch) {
      throw new StatusError(status.FAILED_PRECONDITION, 'The plane has a later leader');
    }
    if (sequence === 0n && id !== this.session?.id) {
      const replaces = [...this.owner.wanted.allSheets()].some(({ rows }) => rows.size > 0);
      this.epoch = epoch;
      this.session = { id, expected: 0n, named: replaces ? new Map() : undefined };
    }
    if (id !== this.session?.id || sequence !== this.session.expected) {
      throw new StatusError(status.FAILED_PRECONDITION, 'The fabric missed part of this session');
    }
    return this.session;
  }

  private noteNamed({ named }: Session, changes: RowChanges[]): void {
    if (!named) {
      return;
    }
    for (const { table, switch: name, keys } of changes) {
      const known = getOrCreate(
        named,
        this.owner.wanted.sheet(table, name),
        () => new Set<string>(),
      );
      keys.forEach((key) => known.add(key));
    }
  }

  private async unnamedRows(session: Session): Promise<RowChanges[]> {
    const { named } = session;
    session.named = undefined;
    if (!named) {
      return [];
    }
    const removals: RowChanges[] = [];
    let visited = 0;
    for (const { table, switch: name, rows } of this.owner.wanted.allSheets()) {
      const known = named.get(rows);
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

function forNextIn(
  table: TableSchema,
  value: string | undefined,
  use: (id: number) => unknown,
): void {
  const offset = value === undefined ? -1 : table.parameterOffset(value, 'next');
  if (value !== undefined && offset >= 0) {
    use(nextAt(value, offset));
  }
}
