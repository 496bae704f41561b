import { status } from '@grpc/grpc-js';
import { Injectable } from '@nestjs/common';
import { type Operation, type Response, workspaceHash } from '@fixp/etarch/etcp';
import type { Exchange } from '@fixp/model';
import {
  DesiredEntries,
  type Owner,
  type Plane,
  RecentRefusals,
  StoredState,
  whenReady,
} from '@fixp/plane-kit';
import { Log, StatusError } from '@fixp/service-kit';
import { Changes, messageOf, Rerunner } from '@fixp/util';
import { EtarchMetrics } from '../metrics.js';
import { Directory } from './directory.js';
import { DirectoryRepository } from './directory.repository.js';
import { GroupCommit } from './group-commit.js';
import { type Origin, Primitives } from './primitives.js';
import { Refusal } from './refusal.js';
import { type Change, inverseOf, type Workspace } from './rows.js';
import { Site } from './site.js';
import type { Transaction } from './transaction.js';
import { WorkspaceTables } from './workspace-tables.js';

/** The exchange's Domain Title Service Agent (DTSA). It keeps the directory and its entries. */
@Injectable()
export class DirectoryService implements Plane {
  readonly directory = new Directory();
  /** Failures to join a workspace. */
  readonly refusals = new RecentRefusals<Origin & { workspace: string; reason: string }>();
  private currentSite: Site | undefined;
  private readonly startup = new Changes();
  private readonly tables = new WorkspaceTables();
  private readonly edits = new GroupCommit(this.directory, {
    commit: (changes) => this.commit(changes),
    // Commits share an install: the fabric builds a hundred new trees almost as fast as one.
    install: () => this.installing.run(),
  });
  private readonly installing = new Rerunner(() => this.install());
  /** Hashes of the workspaces whose entries are out of date. */
  private readonly stale = new Set<string>();
  /**
   * A client that was told FAILURE cannot safely repeat its request. So a commit in doubt is undone
   * in PostgreSQL, where other planes would read it back.
   */
  private readonly state = new StoredState(() => this.repository.save(this.undo), { loaded: true });
  private undo: Change[] = [];

  constructor(
    private readonly desired: DesiredEntries,
    private readonly log: Log,
    private readonly metrics: EtarchMetrics,
    private readonly repository: DirectoryRepository,
  ) {}

  get site(): Site {
    return whenReady(this.currentSite);
  }

  async configure(exchange: Exchange): Promise<void> {
    const site = new Site(exchange);
    if (!this.currentSite) {
      this.directory.apply(await this.repository.load(site.roster));
      this.metrics.watch(this.directory);
    }
    this.setSite(site);
    this.removeForgotten(site);
  }

  /** Declares every workspace's entries at once. */
  setSite(site: Site): void {
    this.currentSite = site;
    this.directory.rename(site.roster);
    this.refusals.follow(site.roster);
    this.directory.workspacesByHash.forEach((_, hash) => this.stale.add(hash));
    void this.install();
    this.startup.notify();
  }

  /** Returns what a lookup found. A request that comes while the plane is starting waits for it. */
  async request(origin: Origin, operation: Operation): Promise<Response['found']> {
    await this.startup.until(() => this.currentSite !== undefined);
    const joining = ['create', 'attach', 'advertise'].includes(operation.type);
    const workspace = joining && 'workspace' in operation ? operation.workspace : undefined;
    try {
      const found = await this.edit((transaction) =>
        new Primitives(transaction, this.site, origin).execute(operation),
      );
      if (workspace) {
        this.refusals.forget(origin.port, workspace);
      }
      return found;
    } catch (error) {
      const isListed =
        error instanceof Refusal && !['already_attached', 'invalid'].includes(error.code);
      if (workspace && isListed) {
        this.refusals.note(workspace, { ...origin, workspace, reason: error.message });
      }
      throw error;
    }
  }

  /** Resolves once the edit is committed and installed. An edit that throws changes nothing. */
  edit<Result>(edit: (transaction: Transaction) => Result): Promise<Result> {
    whenReady(this.currentSite);
    return this.edits.submit(edit);
  }

  /** A workspace stays for as long as an entity of another member is attached to it. */
  private removeForgotten({ roster }: Site): void {
    const { directory } = this;
    const forgotten = <Row extends Owner>(rows: Map<string, Row>): Row[] =>
      [...rows.values()].filter(({ memberUid }) => roster.hasForgottenMember(memberUid));
    const unused = (): Workspace[] =>
      forgotten(directory.workspaces).filter(
        ({ title }) => directory.attachedTo(title).length === 0,
      );
    if (forgotten(directory.entities).length + unused().length > 0) {
      // An edit ends once the switches have it, which the plane's first revision must not wait for.
      this.edit((transaction) => {
        forgotten(directory.entities).forEach((entity) => transaction.removeEntity(entity));
        unused().forEach((workspace) => transaction.removeWorkspace(workspace));
      }).catch((cause) =>
        this.log.warn({ cause: messageOf(cause) }, "A former member's rows stay"),
      );
    }
  }

  private async commit(changes: Change[]): Promise<void> {
    try {
      await this.state.exclusive(() => {
        this.undo = inverseOf(changes);
        return this.state.commit(() => this.repository.save(changes));
      });
    } catch (cause) {
      this.log.error({ cause: messageOf(cause) }, 'Changes were not stored, and are refused');
      const error = new StatusError(
        status.UNAVAILABLE,
        'The change could not be stored; try again',
      );
      throw Object.assign(error, { cause });
    }
    // A rename may have come during the commit.
    for (const { table, row } of changes) {
      if (table !== 'attachments') {
        row.member = this.site.roster.identify(row).member;
      }
    }
    this.directory.apply(changes);
    for (const { table, row } of changes) {
      if (table !== 'entities') {
        this.stale.add(table === 'workspaces' ? row.hash : workspaceHash(row.workspace));
      }
    }
  }

  private async install(): Promise<void> {
    const portsOf = (hash: string): [string, string[]] => {
      const workspace = this.directory.workspacesByHash.get(hash);
      const ports = workspace ? this.site.portsIn(workspace, this.directory) : [];
      return [hash, ports.map(({ name }) => name)];
    };
    const change = this.tables.update(Array.from(this.stale, portsOf));
    this.stale.clear();
    // A request that changes no entry may still depend on one that is on its way.
    const [problems] = await Promise.all([this.desired.change(change), this.desired.flushed()]);
    if (problems.length > 0) {
      this.log.error({ problems }, 'A switch refused entries');
    }
  }
}
