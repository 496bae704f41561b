import { status } from '@grpc/grpc-js';
import { Injectable } from '@nestjs/common';
import type { v1 } from '@fixp/api';
import { compileDocument, formatPath, parseExchangeFile } from '@fixp/exchange-file';
import type { Compiled, ExchangeDocument } from '@fixp/exchange-file';
import { invalidField, type PublicCall } from '@fixp/plane-kit';
import { StatusError } from '@fixp/service-kit';
import { PlaneRegistry } from '../planes/plane-registry.js';
import { ConfigurationService, type Proposal, type WriteReply } from './configuration.service.js';
import { HistoryService } from './history/history.service.js';
import { idsFor } from './identities/departures.js';
import { recogniseInFile, recogniseInRevision, type Uids } from './identities/recognise.js';
import { changeMessage, ownChangeMessages } from './messages.js';
import { type Merge, mergeOwnChanges } from './own-changes/merge.js';
import { type OwnChange, relabelled } from './own-changes/own-change.js';
import { compileOrRefuse, requireUnchanged } from './refusals.js';
import type { Snapshot } from './snapshot.js';

type Options = Omit<v1.RollbackRequest, 'revision'>;
/** A file to put in force. One from the history has its revision, and may have its uids. */
type Target = Compiled & { revision?: number; uids?: Uids };

const maxConflictsNamed = 10;
const advice =
  'Copy their values into the file ("fixp export" has them), or undo them with --overwrite.';

/** Plans and applies whole exchange files, merged with members' and teams' own changes. */
@Injectable()
export class ExchangeFileService {
  constructor(
    private readonly planes: PlaneRegistry,
    private readonly history: HistoryService,
    private readonly configuration: ConfigurationService,
  ) {}

  async plan(request: v1.PlanRequest, call: PublicCall): Promise<v1.PlanResponse> {
    if (request.rollbackTo > 0 && request.file !== '') {
      throw invalidField('rollback_to', 'Give either a file or a revision to roll back to');
    }
    const target = request.rollbackTo
      ? await this.recall(request.rollbackTo, call)
      : this.parse(request, call);
    const plan = await this.configuration.preview((before, ownChanges) =>
      this.merge(target, before, ownChanges, request),
    );
    return {
      revision: plan.before.exchange.revision,
      changes: plan.changes.map(changeMessage),
      kept: ownChangeMessages(plan.kept),
      conflicts: ownChangeMessages(plan.conflicts),
      undone: ownChangeMessages(plan.undone),
    };
  }

  apply(request: v1.ApplyRequest, call: PublicCall): WriteReply {
    const summary = `Apply ${request.fileName || 'a file'}`;
    return this.replace(this.parse(request, call), { ...request, summary }, call);
  }

  async rollback(request: v1.RollbackRequest, call: PublicCall): WriteReply {
    const summary = `Roll back to revision ${request.revision}`;
    return this.replace(await this.recall(request.revision, call), { ...request, summary }, call);
  }

  private parse(
    { file, fileName }: Pick<v1.PlanRequest, 'file' | 'fileName'>,
    { caller }: PublicCall,
  ): Target {
    return compileOrRefuse(caller, () =>
      parseExchangeFile(file, this.planes.manifests, { fileName: fileName || undefined }),
    );
  }

  private async recall(revision: number, { caller }: PublicCall): Promise<Target> {
    return { ...(await this.history.compiled(revision, caller)), revision };
  }

  private replace(
    target: Target,
    options: Options & { summary: string },
    call: PublicCall,
  ): WriteReply {
    const precondition = ({ exchange: { revision } }: Snapshot): void => {
      const expected = options.expectedRevision ?? revision;
      requireUnchanged('the exchange', { expected, changedAt: revision, latest: revision });
    };
    return this.configuration.write(call, { ...options, precondition }, (before, ownChanges) => {
      const merge = this.merge(target, before, ownChanges, options);
      if (merge.conflicts.length > 0) {
        throw conflictError(merge.conflicts);
      }
      return merge;
    });
  }

  private merge(
    target: Target,
    before: Snapshot,
    ownChanges: OwnChange[],
    { overwriteOwnChanges: overwrite }: Options,
  ): Merge & Proposal {
    const { canonical, revision } = target;
    const uids = revision
      ? recogniseInRevision(canonical, target.uids, before)
      : recogniseInFile(canonical, before, ownChanges);
    const ids = idsFor(canonical, uids, before);
    const departed = new Set(before.exchange.departed.members.map(({ uid }) => uid));
    const returning = new Set([...uids].flatMap(([name, uid]) => (departed.has(uid) ? name : [])));
    const merge = mergeOwnChanges(target, relabelled(ownChanges, before.exchange, uids), {
      overwrite,
      rollback: revision ? { revision, returning } : undefined,
      compile: (document: ExchangeDocument) =>
        compileDocument(document, this.planes.manifests, { ids, accepted: document }),
    });
    const { kept, adopted, undone, ended } = merge;
    // A rollback does not edit the operator's file, so it makes no change the operator's.
    return revision
      ? { ...merge, ownChanges: [...kept, ...adopted], ending: [...undone, ...ended] }
      : { ...merge, ownChanges: kept, ending: [...adopted, ...undone, ...ended] };
  }
}

function conflictError(conflicts: OwnChange[]): StatusError {
  const fields = conflicts.slice(0, maxConflictsNamed).map(({ path, author, revision }) => ({
    field: formatPath(path),
    description: `changed by ${author} in revision ${revision}`,
  }));
  const lines = [
    `The file contradicts what members or teams have changed themselves. ${advice}`,
    ...fields.map(({ field, description }) => `  ${field}: ${description}`),
  ];
  return new StatusError(status.FAILED_PRECONDITION, lines.join('\n'), fields);
}
