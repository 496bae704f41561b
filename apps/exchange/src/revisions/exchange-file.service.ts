import { status } from '@grpc/grpc-js';
import { Injectable } from '@nestjs/common';
import type { v1 } from '@fixp/api';
import { changesBetween, compileDocument, formatPath } from '@fixp/exchange-file';
import { ExchangeFileError, parseExchangeFile } from '@fixp/exchange-file';
import type { Compiled, ExchangeDocument } from '@fixp/exchange-file';
import type { PublicCall } from '@fixp/plane-kit';
import { StatusError } from '@fixp/service-kit';
import { PlaneRegistry } from '../planes/plane-registry.js';
import { ConfigurationService, type WriteReply } from './configuration.service.js';
import { changeMessage, ownChangeMessages } from './messages.js';
import { type Merge, mergeOwnChanges, type OwnChange } from './own-changes.js';
import { compileOrRefuse, requireUnchanged } from './refusals.js';
import { RevisionsRepository } from './revisions.repository.js';
import { RevisionsService } from './revisions.service.js';
import type { Snapshot } from './snapshot.js';

type Options = Omit<v1.RollbackRequest, 'revision'>;

const maxConflictsNamed = 10;
const advice =
  'Copy their values into the file ("fixp export" has them), or undo them with --overwrite.';

/** Plans and applies whole exchange files, merged with members' and teams' own changes. */
@Injectable()
export class ExchangeFileService {
  constructor(
    private readonly planes: PlaneRegistry,
    private readonly revisions: RevisionsService,
    private readonly repository: RevisionsRepository,
    private readonly configuration: ConfigurationService,
  ) {}

  plan(request: v1.PlanRequest, call: PublicCall): Promise<v1.PlanResponse> {
    const file = this.parse(request, call);
    return this.revisions.locked(async (transaction, before) => {
      const ownChanges = await this.repository.loadOwnChanges(transaction);
      const merge = this.merge(file, before, ownChanges, request);
      return {
        revision: before.exchange.revision,
        changes: changesBetween(before.canonical, merge.compiled.canonical).map(changeMessage),
        kept: ownChangeMessages(merge.kept, before.canonical),
        conflicts: ownChangeMessages(merge.conflicts, before.canonical),
      };
    });
  }

  apply(request: v1.ApplyRequest, call: PublicCall): WriteReply {
    const summary = `Apply ${request.fileName || 'a file'}`;
    return this.replace(this.parse(request, call), { ...request, summary }, call);
  }

  async rollback(request: v1.RollbackRequest, call: PublicCall): WriteReply {
    const { document } = await this.revisions.find(request.revision);
    const accepted = JSON.parse(document) as ExchangeDocument;
    const file = compileOrRefuse(call.caller, () =>
      compileDocument(accepted, this.planes.manifests, { accepted }),
    );
    const summary = `Roll back to revision ${request.revision}`;
    return this.replace(file, { ...request, summary, isRollback: true }, call);
  }

  private parse({ file, fileName }: v1.PlanRequest, { caller }: PublicCall): Compiled {
    return compileOrRefuse(caller, () =>
      parseExchangeFile(file, this.planes.manifests, { fileName: fileName || undefined }),
    );
  }

  private replace(
    file: Compiled,
    options: Options & { summary: string; isRollback?: boolean },
    call: PublicCall,
  ): WriteReply {
    const precondition = ({ exchange: { revision } }: Snapshot): void => {
      const expected = options.expectedRevision ?? revision;
      requireUnchanged('the exchange', { expected, changedAt: revision, latest: revision });
    };
    return this.configuration.write(call, { ...options, precondition }, (before, ownChanges) => {
      const { compiled, adopted, kept, conflicts } = this.merge(file, before, ownChanges, options);
      if (conflicts.length > 0) {
        throw conflictError(conflicts);
      }
      // A rollback does not edit the operator's file, so it makes no change the operator's.
      return { compiled, kept, ownChanges: options.isRollback ? [...kept, ...adopted] : kept };
    });
  }

  private merge(
    file: Compiled,
    before: Snapshot,
    ownChanges: OwnChange[],
    { overwriteOwnChanges }: Options,
  ): Merge & { compiled: Compiled } {
    const merged = mergeOwnChanges(file, before, ownChanges);
    const merge = overwriteOwnChanges
      ? { ...merged, document: file.document, kept: [], conflicts: [] }
      : merged;
    const options = { ids: before.ids, accepted: merge.document };
    try {
      return {
        ...merge,
        compiled: compileDocument(merge.document, this.planes.manifests, options),
      };
    } catch (error) {
      if (!(error instanceof ExchangeFileError)) {
        throw error;
      }
      throw new StatusError(
        status.FAILED_PRECONDITION,
        `The file is valid, but not together with what members or teams have changed themselves. ${advice}\n${error.message}`,
      );
    }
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
