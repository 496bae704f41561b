import { Injectable } from '@nestjs/common';
import type { Change, ExchangeDocument } from '@fixp/exchange-file';
import type { Revision } from '../../gen/prisma/client.js';
import { PrismaService, type Transaction } from '../../prisma.service.js';
import type { Uids } from '../identities/recognise.js';
import type { Snapshot } from '../snapshot.js';
import { applyDelta, type Delta, deltaBetween } from './delta.js';

/** The largest value of an INTEGER column. The API's numbers go twice as high. */
const maxInteger = 2 ** 31 - 1;
/** Reading a revision applies at most this many deltas to a whole one. */
const maxDeltas = 500;
/** What PostgreSQL adds to a row, with its indexes. */
const rowOverheadBytes = 200;

const summary = { number: true, time: true, author: true, summary: true, changeCount: true };
export type RevisionSummary = Pick<Revision, keyof typeof summary>;
export type RevisionChanges = RevisionSummary & { changes: Change[] };
export interface StoredFile {
  document: ExchangeDocument;
  /** Absent from a revision of release 0.1.0. */
  uids?: Uids;
}

/** Every revision: now and then a whole file, and otherwise its difference from the one before. */
@Injectable()
export class HistoryRepository {
  constructor(private readonly prisma: PrismaService) {}

  list(take: number, below = maxInteger): Promise<RevisionSummary[]> {
    const where = { number: { lt: Math.min(below, maxInteger) } };
    return this.prisma.revision.findMany({
      where,
      select: summary,
      orderBy: { number: 'desc' },
      take,
    });
  }

  async findChanges(number: number): Promise<RevisionChanges | undefined> {
    const row = await this.prisma.revision.findUnique({
      where: { number: Math.min(number, maxInteger) },
      select: { ...summary, changes: true },
    });
    return row ? { ...row, changes: JSON.parse(row.changes) as Change[] } : undefined;
  }

  async findFile(number: number): Promise<StoredFile | undefined> {
    const lte = Math.min(number, maxInteger);
    const whole = await this.prisma.revision.findFirst({
      where: { number: { lte }, delta: null },
      select: { number: true, document: true, uids: true },
      orderBy: { number: 'desc' },
    });
    const later = await this.prisma.revision.findMany({
      where: { number: { gt: whole?.number ?? lte, lte } },
      select: { delta: true },
      orderBy: { number: 'asc' },
    });
    if (!whole || whole.number + later.length !== number) {
      return undefined;
    }
    const [document, uids] = later
      .reduce(
        (text, { delta }) => applyDelta(text, JSON.parse(delta ?? '') as Delta),
        `${whole.document}\n${whole.uids ?? ''}`,
      )
      .split('\n');
    return {
      document: JSON.parse(document) as ExchangeDocument,
      uids: uids ? new Map(JSON.parse(uids) as [string, number][]) : undefined,
    };
  }

  async append(
    transaction: Transaction,
    [before, after]: [Snapshot, Snapshot],
    origin: { author: string; memberUid?: number; summary: string; changes: Change[] },
  ): Promise<void> {
    const number = after.exchange.revision;
    const whole = await transaction.revision.findFirst({
      where: { delta: null },
      select: { number: true, bytes: true },
      orderBy: { number: 'desc' },
    });
    const [document, uids] = textsOf(after);
    // A row of release 0.1.0 has no size, and lacks the uids that a delta starts from.
    const delta =
      whole && whole.bytes > 0 && number - whole.number <= maxDeltas
        ? JSON.stringify(deltaBetween(textsOf(before).join('\n'), `${document}\n${uids}`))
        : undefined;
    const isCompact = delta !== undefined && delta.length < (document.length + uids.length) / 2;
    const changes = JSON.stringify(origin.changes);
    await transaction.revision.createMany({
      data: {
        ...origin,
        ...(isCompact ? { document: '', delta } : { document, uids }),
        number,
        changes,
        changeCount: origin.changes.length,
        bytes: rowOverheadBytes + Buffer.byteLength(changes + (delta ?? '')),
      },
    });
  }

  /** What a member's own revisions have taken since a time. */
  async bytesOf(transaction: Transaction, memberUid: number, since: Date): Promise<number> {
    const where = { memberUid, time: { gt: since } };
    const { _sum: sum } = await transaction.revision.aggregate({ where, _sum: { bytes: true } });
    return sum.bytes ?? 0;
  }

  /** Keeps what is needed to read the revision that was in force at `time`, and all later ones. */
  async deleteBefore(time: Date): Promise<void> {
    const whole = await this.prisma.revision.findFirst({
      where: { delta: null, time: { lt: time } },
      select: { number: true },
      orderBy: { number: 'desc' },
    });
    await this.prisma.revision.deleteMany({ where: { number: { lt: whole?.number ?? 0 } } });
  }
}

function textsOf({ document, ids }: Snapshot): [document: string, uids: string] {
  return [JSON.stringify(document), JSON.stringify(ids.members.byName)];
}
