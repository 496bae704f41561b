import { status } from '@grpc/grpc-js';
import { Injectable } from '@nestjs/common';
import type { v1 } from '@fixp/api';
import { changesBetween, compileDocument } from '@fixp/exchange-file';
import type { Compiled, ExchangeDocument } from '@fixp/exchange-file';
import type { PublicCall } from '@fixp/plane-kit';
import { StatusError } from '@fixp/service-kit';
import { escapeControls } from '@fixp/util';
import { Planes } from '../planes/planes.js';
import type { Transaction } from '../prisma.js';
import { changeMessage, ownChangeMessages } from './messages.js';
import { loadOwnChanges, saveOwnChanges, withEdit, type OwnChange } from './own-changes.js';
import { refusingProblems } from './refusals.js';
import { RevisionStore } from './revision-store.js';
import { Settler } from './settler.js';
import { nextSnapshot, type Snapshot } from './snapshot.js';

export interface Write {
  summary: string;
  waitSeconds?: number;
  /** May throw to refuse the write. It is not asked about one that changes nothing. */
  guard(before: Snapshot): void;
}

export interface Proposal {
  compiled: Compiled;
  /** The own changes to go on remembering. */
  ownChanges: OwnChange[];
  /** Those of them to tell the caller about. */
  kept?: OwnChange[];
}

/** Every write to the configuration: validate, compare, commit, then wait for the switches. */
@Injectable()
export class Editor {
  constructor(
    private readonly store: RevisionStore,
    private readonly settler: Settler,
    private readonly planes: Planes,
  ) {}

  /** Lets `change` alter a copy of the current exchange file. */
  edit(
    call: PublicCall,
    write: Write & { change(document: ExchangeDocument, before: Snapshot): void },
  ): Promise<{ outcome: v1.Outcome }> {
    return this.write(call, write, (before, ownChanges) => {
      if (before.exchange.revision === 0) {
        throw new StatusError(status.FAILED_PRECONDITION, 'Apply an exchange file first');
      }
      const document = JSON.parse(JSON.stringify(before.document)) as ExchangeDocument;
      write.change(document, before);
      const compile = (): Compiled =>
        compileDocument(JSON.parse(JSON.stringify(document)), this.planes.manifests, before);
      return { compiled: refusingProblems(call.caller, compile), ownChanges };
    });
  }

  async write(
    call: PublicCall,
    write: Write,
    propose: (before: Snapshot, ownChanges: OwnChange[]) => Proposal,
  ): Promise<{ outcome: v1.Outcome }> {
    const { name: author, role } = call.caller;
    const { before, after, changes, kept } = await this.store.locked(
      async (transaction, before) => {
        const {
          compiled,
          ownChanges,
          kept = [],
        } = propose(before, await loadOwnChanges(transaction));
        const changes = changesBetween(before.canonical, compiled.canonical);
        let after = before;
        if (changes.length > 0) {
          write.guard(before);
          after = nextSnapshot(before, compiled, changes);
          const summary = escapeControls(write.summary.slice(0, 200)).toWellFormed();
          await this.store.append(transaction, after, { author, summary, changes });
          await revokeTokensOfRemoved(transaction, before, after);
        }
        const edit = {
          changes,
          before: before.canonical,
          author,
          revision: after.exchange.revision,
        };
        const remembered = role === 'operator' ? ownChanges : withEdit(ownChanges, edit);
        await saveOwnChanges(transaction, remembered, after.canonical);
        return { before, after, changes, kept };
      },
    );
    this.store.adopt(after);
    const wait = { before: before.exchange, waitSeconds: write.waitSeconds };
    const outcome = {
      revision: after.exchange.revision,
      changed: changes.length > 0,
      changes: role === 'operator' ? changes.map(changeMessage) : [],
      kept: ownChangeMessages(kept, after.canonical),
      problems: await this.settler.settle(after.exchange, wait, call),
    };
    return { outcome };
  }
}

/** A later member of the same name must not inherit them. */
async function revokeTokensOfRemoved(
  transaction: Transaction,
  before: Snapshot,
  after: Snapshot,
): Promise<void> {
  const staying = new Set(after.exchange.members.map(({ name }) => name));
  const gone = before.exchange.members.map(({ name }) => name).filter((name) => !staying.has(name));
  if (gone.length > 0) {
    await transaction.token.updateMany({
      where: { member: { in: gone }, revokeTime: null },
      data: { revokeTime: new Date() },
    });
  }
}
