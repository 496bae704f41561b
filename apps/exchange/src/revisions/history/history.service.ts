import { status } from '@grpc/grpc-js';
import { Injectable, type OnModuleDestroy } from '@nestjs/common';
import { type Change, type Compiled, compileDocument } from '@fixp/exchange-file';
import type { Caller } from '@fixp/model';
import { notFound } from '@fixp/plane-kit';
import { Log, StatusError } from '@fixp/service-kit';
import { escapeControls, getOrCreate } from '@fixp/util';
import { PlaneRegistry } from '../../planes/plane-registry.js';
import type { Transaction } from '../../prisma.service.js';
import { daysAgo, everyHour } from '../../retention.js';
import { Settings } from '../../settings.js';
import { changesByIdentity, type Identified } from '../identities/changes.js';
import { compileOrRefuse } from '../refusals.js';
import { RevisionsService } from '../revisions.service.js';
import type { Snapshot } from '../snapshot.js';
import { HistoryRepository, type RevisionChanges, type StoredFile } from './history.repository.js';

/** Records revisions, reads them back, and keeps their storage bounded. */
@Injectable()
export class HistoryService implements OnModuleDestroy {
  private readonly pruner: NodeJS.Timeout;

  constructor(
    private readonly repository: HistoryRepository,
    private readonly revisions: RevisionsService,
    private readonly planes: PlaneRegistry,
    private readonly settings: Settings,
    log: Log,
  ) {
    this.pruner = everyHour('prune the revisions', log, () =>
      repository.deleteBefore(daysAgo(settings.revisionDays)),
    );
  }

  onModuleDestroy(): void {
    clearInterval(this.pruner);
  }

  async record(
    transaction: Transaction,
    snapshots: [before: Snapshot, after: Snapshot],
    { caller, summary, changes }: { caller: Caller; summary: string; changes: Change[] },
  ): Promise<void> {
    const { name: author, memberUid } = caller;
    const { memberHistoryBytes: max } = this.settings;
    if (memberUid && (await this.repository.bytesOf(transaction, memberUid, daysAgo(1))) >= max) {
      throw new StatusError(
        status.RESOURCE_EXHAUSTED,
        `This member's changes of the last 24 hours fill its ${max / 1024} KiB of history; try again later, or ask the operator to make the change`,
      );
    }
    await this.repository.append(transaction, snapshots, {
      author,
      memberUid,
      summary: escapeControls(summary.slice(0, 200)).toWellFormed(),
      changes,
    });
  }

  async changesOf(number: number): Promise<RevisionChanges> {
    return found(number, await this.repository.findChanges(number));
  }

  async fileOf(number: number): Promise<StoredFile> {
    return found(number, await this.repository.findFile(number));
  }

  async compiled(number: number, caller: Caller): Promise<Compiled & StoredFile> {
    const { document: accepted, uids } = await this.fileOf(number);
    const compile = (): Compiled => compileDocument(accepted, this.planes.manifests, { accepted });
    return { ...compileOrRefuse(caller, compile), uids };
  }

  async compare(from: number, to: number, caller: Caller): Promise<Change[]> {
    const files = [await this.compiled(from, caller), await this.compiled(to, caller)];
    const { members, departed } = (await this.revisions.latest()).exchange;
    const legacy = new Map(
      [...members, ...departed.members].map((one) => [one.legacyName, one.uid]),
    );
    // Release 0.1.0 stored no uids, and took a name to be a member.
    const legacyUid = (name: string): number => getOrCreate(legacy, name, () => -1 - legacy.size);
    const [before, after] = files.map(({ canonical, exchange, uids }): Identified => ({
      canonical,
      uids: uids ?? new Map(exchange.members.map(({ name }) => [name, legacyUid(name)])),
    }));
    return changesByIdentity(before, after, this.planes.manifests);
  }

  /** Each revision is read from PostgreSQL when its turn comes, so a slow reader costs no memory. */
  async *watch(signal: AbortSignal, after?: number): AsyncIterable<RevisionChanges> {
    const { revisions } = this;
    const latest = (await revisions.latest()).exchange.revision;
    const seen = after ?? Math.max(0, latest - 1);
    if (seen > latest) {
      const message = `There is no revision ${seen} yet; the latest is ${latest}`;
      throw new StatusError(status.OUT_OF_RANGE, message);
    }
    for (let number = seen + 1; ; number += 1) {
      await revisions.until(() => revisions.current.exchange.revision >= number, signal);
      if (signal.aborted) {
        return;
      }
      const revision = await this.repository.findChanges(number);
      if (!revision) {
        const message = `Revision ${number} is no longer kept; list again, and watch from there`;
        throw new StatusError(status.OUT_OF_RANGE, message);
      }
      yield revision;
    }
  }
}

function found<Stored>(number: number, stored: Stored | undefined): Stored {
  if (!stored) {
    throw notFound(`There is no revision ${number}; "fixp history" lists them`);
  }
  return stored;
}
