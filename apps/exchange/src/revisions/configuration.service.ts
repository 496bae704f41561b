import { status } from '@grpc/grpc-js';
import { Injectable } from '@nestjs/common';
import type { v1 } from '@fixp/api';
import { changesBetween, compileDocument } from '@fixp/exchange-file';
import type { Compiled, ExchangeDocument } from '@fixp/exchange-file';
import type { PublicCall } from '@fixp/plane-kit';
import { StatusError } from '@fixp/service-kit';
import { escapeControls } from '@fixp/util';
import { PlaneRegistry } from '../planes/plane-registry.js';
import { ConvergenceService } from './convergence.service.js';
import { changeMessage, ownChangeMessages } from './messages.js';
import { type OwnChange, stillInEffect, withEdit } from './own-changes.js';
import { withoutOwnPlanes } from './own-planes.js';
import { compileOrRefuse } from './refusals.js';
import { RevisionsRepository } from './revisions.repository.js';
import { RevisionsService } from './revisions.service.js';
import { nextSnapshot, type Snapshot } from './snapshot.js';

export type WriteReply = Promise<{ outcome: v1.Outcome }>;

interface Write {
  summary: string;
  waitSeconds?: number;
  /** May throw to refuse the write. It is skipped if the write changes nothing. */
  precondition(before: Snapshot): void;
}

interface Proposal {
  compiled: Compiled;
  /** The own changes to store. */
  ownChanges: OwnChange[];
  /** Those of them that the reply lists. */
  kept?: OwnChange[];
}

/** Every write to the configuration: validate, compare, commit, then wait for the switches. */
@Injectable()
export class ConfigurationService {
  constructor(
    private readonly revisions: RevisionsService,
    private readonly repository: RevisionsRepository,
    private readonly convergence: ConvergenceService,
    private readonly planes: PlaneRegistry,
  ) {}

  /** Lets `change` alter a copy of the current exchange file. */
  edit(
    call: PublicCall,
    write: Write & { change(document: ExchangeDocument, before: Snapshot): void },
  ): WriteReply {
    return this.write(call, write, (before, ownChanges) => {
      if (before.exchange.revision === 0) {
        throw new StatusError(status.FAILED_PRECONDITION, 'Apply an exchange file first');
      }
      const document = JSON.parse(JSON.stringify(before.document)) as ExchangeDocument;
      write.change(document, before);
      const compile = (): Compiled =>
        compileDocument(JSON.parse(JSON.stringify(document)), this.planes.manifests, {
          ids: before.ids,
          accepted: before.document,
        });
      return { compiled: compileOrRefuse(call.caller, compile), ownChanges };
    });
  }

  async write(
    call: PublicCall,
    write: Write,
    propose: (before: Snapshot, ownChanges: OwnChange[]) => Proposal,
  ): WriteReply {
    const { name: author, role } = call.caller;
    const { revisions, repository } = this;
    const committed = await revisions.locked(async (transaction, before) => {
      const stored = await repository.loadOwnChanges(transaction);
      const { compiled, ownChanges, kept = [] } = propose(before, stored);
      const changes = changesBetween(before.canonical, compiled.canonical);
      let after = before;
      if (changes.length > 0) {
        write.precondition(before);
        after = nextSnapshot(before, compiled, changes);
        const summary = escapeControls(write.summary.slice(0, 200)).toWellFormed();
        await repository.append(transaction, after, { author, summary, changes });
        await repository.revokeTokensOf(transaction, removedMembers(before, after));
      }
      const edit = { changes, before: before.canonical, author, revision: after.exchange.revision };
      const own = role === 'operator' ? ownChanges : withEdit(ownChanges, edit);
      const inEffect = stillInEffect(own, after.canonical);
      await repository.saveOwnChanges(transaction, inEffect);
      return { before, after, changes, kept, inEffect };
    });
    const { before, after, changes, kept, inEffect } = committed;
    revisions.adopt(after);
    const required = withoutOwnPlanes(after.exchange, role === 'operator' ? inEffect : []);
    const wait = { before: before.exchange, required, waitSeconds: write.waitSeconds };
    const outcome = {
      revision: after.exchange.revision,
      changed: changes.length > 0,
      changes: role === 'operator' ? changes.map(changeMessage) : [],
      kept: ownChangeMessages(kept, after.canonical),
      problems: await this.convergence.waitFor(after.exchange, wait, call),
    };
    return { outcome };
  }
}

function removedMembers(before: Snapshot, after: Snapshot): string[] {
  const staying = new Set(after.exchange.members.map(({ name }) => name));
  return before.exchange.members.map(({ name }) => name).filter((name) => !staying.has(name));
}
