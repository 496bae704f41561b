import { status } from '@grpc/grpc-js';
import { Injectable } from '@nestjs/common';
import type { v1 } from '@fixp/api';
import { compileDocument, type Compiled, type ExchangeDocument } from '@fixp/exchange-file';
import type { Change } from '@fixp/exchange-file';
import { type PublicCall, requireSameMember } from '@fixp/plane-kit';
import { StatusError } from '@fixp/service-kit';
import { PlaneRegistry } from '../planes/plane-registry.js';
import type { Transaction } from '../prisma.service.js';
import { daysAgo } from '../retention.js';
import { Settings } from '../settings.js';
import { ConvergenceService } from './convergence.service.js';
import { HistoryService } from './history/history.service.js';
import { changesByIdentity } from './identities/changes.js';
import { forgetDeparted, idsFor } from './identities/departures.js';
import { MemberTokensRepository } from './identities/member-tokens.repository.js';
import { uidsByName } from './identities/recognise.js';
import { changeMessage, ownChangeMessages } from './messages.js';
import { asOfRevision, isInEffect, type OwnChange } from './own-changes/own-change.js';
import { relabelled, withEdit } from './own-changes/own-change.js';
import { OwnChangesRepository } from './own-changes/own-changes.repository.js';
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

export interface Proposal {
  compiled: Compiled;
  /** The own changes to store, with the members as `compiled` names them. */
  ownChanges: OwnChange[];
  /** Those that end with this write. */
  ending?: OwnChange[];
  /** For the reply. */
  kept?: OwnChange[];
  undone?: OwnChange[];
}

type Propose<Proposed> = (before: Snapshot, ownChanges: OwnChange[]) => Proposed;
type Prepared<Proposed> = Proposed & { before: Snapshot; loaded: OwnChange[]; changes: Change[] };

/** Every write to the configuration: validate, compare, commit, then wait for the switches. */
@Injectable()
export class ConfigurationService {
  constructor(
    private readonly revisions: RevisionsService,
    private readonly repository: RevisionsRepository,
    private readonly history: HistoryService,
    private readonly ownChanges: OwnChangesRepository,
    private readonly tokens: MemberTokensRepository,
    private readonly convergence: ConvergenceService,
    private readonly planes: PlaneRegistry,
    private readonly settings: Settings,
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
      requireSameMember(call.caller, before.exchange);
      const document = JSON.parse(JSON.stringify(before.document)) as ExchangeDocument;
      write.change(document, before);
      const isStaying = (name: string): boolean => Object.hasOwn(document.members ?? {}, name);
      const uids = new Map([...uidsByName(before.exchange)].filter(([name]) => isStaying(name)));
      const compile = (): Compiled =>
        compileDocument(JSON.parse(JSON.stringify(document)), this.planes.manifests, {
          ids: idsFor(document, uids, before),
          accepted: before.document,
        });
      return {
        compiled: compileOrRefuse(call.caller, compile),
        ownChanges: relabelled(ownChanges, before.exchange, uids),
      };
    });
  }

  /** What a write would do. */
  preview<Proposed extends Proposal>(propose: Propose<Proposed>): Promise<Prepared<Proposed>> {
    return this.revisions.locked((transaction, head) => this.prepare(transaction, head, propose));
  }

  async write(call: PublicCall, write: Write, propose: Propose<Proposal>): WriteReply {
    const { caller } = call;
    const committed = await this.revisions.locked(async (transaction, head) => {
      const prepared = await this.prepare(transaction, head, propose);
      const { before, compiled, changes, ownChanges, ending = [] } = prepared;
      let after = head;
      if (changes.length > 0) {
        write.precondition(before);
        after = nextSnapshot(before, compiled, changes);
        await this.history.record(transaction, [before, after], { ...write, caller, changes });
        await this.repository.saveHead(transaction, after);
        await this.tokens.follow(transaction, before.exchange, after.exchange);
      }
      const { revision } = after.exchange;
      const edit = { changes, before: before.canonical, author: caller.name, revision };
      const edited = caller.role === 'operator' ? ownChanges : withEdit(ownChanges, edit);
      const ended = ending.map((change) => ({ ...change, endedIn: change.endedIn ?? revision }));
      const own = asOfRevision([...edited, ...ended], after.canonical, revision);
      await this.ownChanges.save(transaction, prepared.loaded, own);
      return { ...prepared, after, inEffect: own.filter(isInEffect) };
    });
    const { before, after, changes, kept = [], undone = [], inEffect } = committed;
    this.revisions.adopt(after);
    const required = withoutOwnPlanes(after.exchange, caller.role === 'operator' ? inEffect : []);
    const wait = { before: before.exchange, required, waitSeconds: write.waitSeconds };
    const outcome = {
      revision: after.exchange.revision,
      changed: changes.length > 0,
      changes: caller.role === 'operator' ? changes.map(changeMessage) : [],
      kept: ownChangeMessages(kept),
      undone: ownChangeMessages(undone),
      problems: await this.convergence.waitFor(after.exchange, wait, call),
    };
    return { outcome };
  }

  private async prepare<Proposed extends Proposal>(
    transaction: Transaction,
    head: Snapshot,
    propose: Propose<Proposed>,
  ): Promise<Prepared<Proposed>> {
    const cutoff = daysAgo(this.settings.departedDays).getTime();
    const before = { ...head, exchange: forgetDeparted(head.exchange, cutoff) };
    const loaded = await this.ownChanges.load(transaction, before);
    const proposed = propose(before, loaded);
    const [from, to] = [before, proposed.compiled].map(({ canonical, exchange }) => ({
      canonical,
      uids: uidsByName(exchange),
    }));
    const changes = changesByIdentity(from, to, this.planes.manifests);
    return { ...proposed, before, loaded, changes };
  }
}
