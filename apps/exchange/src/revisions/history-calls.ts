import { status } from '@grpc/grpc-js';
import { Injectable } from '@nestjs/common';
import { v1, type Sparse } from '@fixp/api';
import { formatExchangeFile, type Change, type ExchangeDocument } from '@fixp/exchange-file';
import { notFound, pageFrom, type PublicCall } from '@fixp/plane-kit';
import { StatusError } from '@fixp/service-kit';
import { seesEverything } from '../access/scopes.js';
import { FrontDoor } from '../front-door/front-door.js';
import type { Revision } from '../gen/prisma/client.js';
import { readNumberedPage } from '../numbered-page.js';
import { maxInteger, Prisma } from '../prisma.js';
import { untilOrAborted } from '../until-or-aborted.js';
import { changeMessage } from './messages.js';
import { RevisionStore } from './revision-store.js';

@Injectable()
export class HistoryCalls {
  constructor(
    frontDoor: FrontDoor,
    private readonly prisma: Prisma,
    private readonly store: RevisionStore,
  ) {
    frontDoor.serve(v1.ExchangeServiceService, {
      listRevisions: (request) => this.list(request),
      getRevision: async ({ number }) => {
        const revision = await this.find(number || (await store.latest()).exchange.revision);
        const file = formatExchangeFile(JSON.parse(revision.document) as ExchangeDocument);
        return { revision, changes: changesOf(revision), file };
      },
      watchRevisions: (request, call) => this.watch(request, call),
    });
  }

  async find(number: number): Promise<Revision> {
    const where = { number: Math.min(number, maxInteger) };
    const revision = await this.prisma.client.revision.findUnique({ where });
    if (!revision) {
      throw notFound(`There is no revision ${number}; "fixp history" lists them`);
    }
    return revision;
  }

  private async list(request: v1.ListRevisionsRequest): Promise<v1.ListRevisionsResponse> {
    const { size, below = maxInteger } = readNumberedPage(request);
    const rows = await this.prisma.client.revision.findMany({
      where: { number: { lt: Math.min(below, maxInteger) } },
      omit: { document: true, changes: true },
      orderBy: { number: 'desc' },
      take: size + 1,
    });
    const { items, nextPageToken } = pageFrom(rows, size, ({ number }) => String(number));
    return { revisions: items, nextPageToken };
  }

  /** Each revision is read from PostgreSQL when its turn comes, so a slow reader costs no memory. */
  private async *watch(
    { afterRevision }: v1.WatchRevisionsRequest,
    { caller, signal }: PublicCall,
  ): AsyncIterable<Sparse<v1.WatchRevisionsResponse>> {
    const { store } = this;
    const latest = (await store.latest()).exchange.revision;
    const seen = afterRevision ?? Math.max(0, latest - 1);
    if (seen > latest) {
      const message = `There is no revision ${seen} yet; the latest is ${latest}`;
      throw new StatusError(status.OUT_OF_RANGE, message);
    }
    for (let number = seen + 1; ; number += 1) {
      await untilOrAborted(store.changes, () => store.current.exchange.revision >= number, signal);
      if (signal.aborted) {
        return;
      }
      const revision = await this.prisma.client.revision.findUniqueOrThrow({
        where: { number },
        omit: { document: true },
      });
      yield seesEverything(caller)
        ? { revision, changes: changesOf(revision) }
        : { revision: { number, time: revision.time } };
    }
  }
}

function changesOf({ changes }: { changes: string }): v1.Change[] {
  return (JSON.parse(changes) as Change[]).map(changeMessage);
}
