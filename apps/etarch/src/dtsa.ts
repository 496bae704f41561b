import { type Operation, type Response, workspaceHash } from '@fixp/etarch/etcp';
import { Rerunner } from '@fixp/util';
import { Directory } from './directory/directory.js';
import { Ledger } from './directory/ledger.js';
import type { Change } from './directory/rows.js';
import { RecentRefusals } from './requests/recent-refusals.js';
import { Refusal } from './requests/refusal.js';
import { type Origin, Rules } from './requests/rules.js';
import type { Site } from './site.js';
import { type TableChange, WorkspaceTables } from './workspace-tables.js';

export interface DtsaEffects {
  save(changes: Change[]): Promise<void>;
  /** Resolves once the switches have this change and all earlier ones. */
  install(change: TableChange): Promise<void>;
}

/** The exchange's Domain Title Service Agent, apart from its frames, database and bus. */
export class Dtsa {
  readonly directory = new Directory();
  readonly refusals = new RecentRefusals();
  readonly ledger: Ledger;
  private readonly tables = new WorkspaceTables();
  /** Hashes of workspaces that have changed since their entries were last declared. */
  private touched = new Set<string>();
  /** Commits share a round: the fabric builds a hundred new trees almost as fast as one. */
  private readonly installing = new Rerunner(() => {
    const hashes = this.touched;
    this.touched = new Set();
    return this.refresh(hashes);
  });

  /** It declares the entries for `stored` at once. */
  constructor(
    public site: Site,
    stored: Change[],
    private readonly effects: DtsaEffects,
  ) {
    this.directory.apply(stored);
    this.ledger = new Ledger(this.directory, {
      save: (changes) => effects.save(changes),
      install: (changes) => {
        changes.flatMap(touchedHash).forEach((hash) => this.touched.add(hash));
        return this.installing.run();
      },
    });
    this.configure(site);
  }

  configure(site: Site): void {
    this.site = site;
    void this.refresh(this.directory.workspacesByHash.keys());
  }

  /** Gives what a lookup found. Rejects with a `Refusal`, or with the database's error. */
  async request(origin: Origin, operation: Operation): Promise<Response['found']> {
    const joining = ['create', 'attach', 'advertise'].includes(operation.type);
    const workspace = joining && 'workspace' in operation ? operation.workspace : undefined;
    try {
      const found = await this.ledger.submit((draft) =>
        new Rules(draft, this.site, origin).carryOut(operation),
      );
      if (workspace) {
        this.refusals.forget(origin.port, workspace);
      }
      return found;
    } catch (error) {
      const telling =
        error instanceof Refusal && !['already_attached', 'invalid'].includes(error.code);
      if (workspace && telling) {
        this.refusals.note({ ...origin, workspace, reason: error.message });
      }
      throw error;
    }
  }

  private refresh(hashes: Iterable<string>): Promise<void> {
    const portsOf = (hash: string): [string, string[]] => {
      const workspace = this.directory.workspacesByHash.get(hash);
      const ports = workspace ? this.site.portsIn(workspace, this.directory) : [];
      return [hash, ports.map(({ name }) => name)];
    };
    return this.effects.install(this.tables.update(Array.from(hashes, portsOf)));
  }
}

function touchedHash({ table, row }: Change): string[] {
  if (table === 'entities') {
    return [];
  }
  return [table === 'workspaces' ? row.hash : workspaceHash(row.workspace)];
}
