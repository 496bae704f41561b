import { Controller } from '@nestjs/common';
import { v1, type Sparse } from '@fixp/api';
import { formatExchangeFile } from '@fixp/exchange-file';
import { pageFrom, type PublicCall, Rpc } from '@fixp/plane-kit';
import { isStaff } from '../access/scopes.js';
import { readNumberedPage } from '../numbered-page.js';
import { ConvergenceService } from './convergence.service.js';
import { ExchangeFileService } from './exchange-file.service.js';
import { HistoryRepository } from './history/history.repository.js';
import { HistoryService } from './history/history.service.js';
import { changeMessage } from './messages.js';
import { RevisionsService } from './revisions.service.js';

const api = v1.ExchangeServiceService;

@Controller()
export class RevisionsController {
  constructor(
    private readonly files: ExchangeFileService,
    private readonly revisions: RevisionsService,
    private readonly history: HistoryService,
    private readonly repository: HistoryRepository,
    private readonly convergence: ConvergenceService,
  ) {}

  @Rpc(api.plan)
  plan(request: v1.PlanRequest, call: PublicCall): Promise<v1.PlanResponse> {
    return this.files.plan(request, call);
  }

  @Rpc(api.apply)
  apply(request: v1.ApplyRequest, call: PublicCall): Promise<v1.ApplyResponse> {
    return this.files.apply(request, call);
  }

  @Rpc(api.rollback)
  rollback(request: v1.RollbackRequest, call: PublicCall): Promise<v1.RollbackResponse> {
    return this.files.rollback(request, call);
  }

  @Rpc(api.settle)
  async settle({ waitSeconds }: v1.SettleRequest, call: PublicCall): Promise<v1.SettleResponse> {
    const { exchange } = await this.revisions.latest();
    const problems = await this.convergence.waitFor(exchange, { waitSeconds }, call);
    return { revision: exchange.revision, problems };
  }

  @Rpc(api.listRevisions)
  async list(request: v1.ListRevisionsRequest): Promise<v1.ListRevisionsResponse> {
    const { size, below } = readNumberedPage(request);
    const rows = await this.repository.list(size + 1, below);
    const { items, nextPageToken } = pageFrom(rows, size, ({ number }) => String(number));
    return { revisions: items, nextPageToken };
  }

  @Rpc(api.getRevision)
  async get(
    request: v1.GetRevisionRequest,
    { caller }: PublicCall,
  ): Promise<v1.GetRevisionResponse> {
    const number = request.number || (await this.revisions.latest()).exchange.revision;
    const revision = await this.history.changesOf(number);
    const file = formatExchangeFile((await this.history.fileOf(number)).document);
    const changes = request.compareWith
      ? await this.history.compare(request.compareWith, number, caller)
      : revision.changes;
    return { revision, changes: changes.map(changeMessage), file };
  }

  @Rpc(api.watchRevisions)
  async *watch(
    { afterRevision }: v1.WatchRevisionsRequest,
    { caller, signal }: PublicCall,
  ): AsyncIterable<Sparse<v1.WatchRevisionsResponse>> {
    for await (const revision of this.history.watch(signal, afterRevision)) {
      yield isStaff(caller)
        ? { revision, changes: revision.changes.map(changeMessage) }
        : { revision: { number: revision.number, time: revision.time } };
    }
  }
}
