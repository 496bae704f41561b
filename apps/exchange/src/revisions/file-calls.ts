import { status } from '@grpc/grpc-js';
import { Injectable } from '@nestjs/common';
import { v1 } from '@fixp/api';
import { changesBetween, compileDocument, formatPath } from '@fixp/exchange-file';
import { ExchangeFileError, parseExchangeFile, type Compiled } from '@fixp/exchange-file';
import type { PublicCall } from '@fixp/plane-kit';
import { StatusError } from '@fixp/service-kit';
import { FrontDoor } from '../front-door/front-door.js';
import { Planes } from '../planes/planes.js';
import { Editor } from './editor.js';
import { HistoryCalls } from './history-calls.js';
import { changeMessage, ownChangeMessages } from './messages.js';
import { loadOwnChanges, mergeOwnChanges, type Merge, type OwnChange } from './own-changes.js';
import { refusingProblems, requireSeen } from './refusals.js';
import { RevisionStore } from './revision-store.js';
import { Settler } from './settler.js';
import type { Snapshot } from './snapshot.js';

type Options = Omit<v1.RollbackRequest, 'revision'>;

const maxConflictsNamed = 10;
const advice =
  'Copy their values into the file ("fixp export" has them), or undo them with --overwrite.';

/** The calls that take a whole exchange file. */
@Injectable()
export class FileCalls {
  constructor(
    frontDoor: FrontDoor,
    settler: Settler,
    history: HistoryCalls,
    private readonly planes: Planes,
    private readonly store: RevisionStore,
    private readonly editor: Editor,
  ) {
    frontDoor.serve(v1.ExchangeServiceService, {
      plan: (request, call) => this.plan(this.parse(request, call), request),
      apply: (request, call) => {
        const summary = `Apply ${request.fileName || 'a file'}`;
        return this.replace(this.parse(request, call), { ...request, summary }, call);
      },
      rollback: async (request, call) => {
        const { document } = await history.find(request.revision);
        const file = refusingProblems(call.caller, () =>
          compileDocument(JSON.parse(document), planes.manifests),
        );
        const summary = `Roll back to revision ${request.revision}`;
        return this.replace(file, { ...request, summary, isRollback: true }, call);
      },
      settle: async ({ waitSeconds }, call) => {
        const { exchange } = await store.latest();
        const problems = await settler.settle(exchange, { waitSeconds }, call);
        return { revision: exchange.revision, problems };
      },
    });
  }

  private parse({ file, fileName }: v1.PlanRequest, { caller }: PublicCall): Compiled {
    return refusingProblems(caller, () =>
      parseExchangeFile(file, this.planes.manifests, { fileName: fileName || undefined }),
    );
  }

  private plan(file: Compiled, options: Options): Promise<v1.PlanResponse> {
    return this.store.locked(async (transaction, before) => {
      const merge = this.merge(file, before, await loadOwnChanges(transaction), options);
      return {
        revision: before.exchange.revision,
        changes: changesBetween(before.canonical, merge.compiled.canonical).map(changeMessage),
        kept: ownChangeMessages(merge.kept, before.canonical),
        conflicts: ownChangeMessages(merge.conflicts, before.canonical),
      };
    });
  }

  private replace(
    file: Compiled,
    options: Options & { summary: string; isRollback?: boolean },
    call: PublicCall,
  ): Promise<v1.ApplyResponse> {
    const guard = ({ exchange: { revision } }: Snapshot): void => {
      const expected = options.expectedRevision ?? revision;
      requireSeen('the exchange', { expected, changedAt: revision, latest: revision });
    };
    return this.editor.write(call, { ...options, guard }, (before, ownChanges) => {
      const { compiled, adopted, kept, conflicts } = this.merge(file, before, ownChanges, options);
      if (conflicts.length > 0) {
        throw conflictError(conflicts);
      }
      // That an earlier revision has a change does not put it in the operator's file.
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
    try {
      return { ...merge, compiled: compileDocument(merge.document, this.planes.manifests, before) };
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
