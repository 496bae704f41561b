import type { PlanePort } from '@fixp/model';
import type { NdnSettings } from '@fixp/ndn/manifest';
import { type Name, parseName } from '@fixp/ndn/p4nf';
import { StoredState } from '@fixp/plane-kit';
import { PortRules } from '../routing/port-rules.js';
import type { Lease, Route, RouteChange, RoutedPort, RouteKey, Via } from '../routing/route.js';
import { Verdict } from '../routing/route.js';
import type { FibUpdate, RoutingTable } from '../routing/routing-table.js';
import { refusedVerdicts, RouteCounts } from './route-counts.js';
import { RouteIndex } from './route-index.js';
import type { Owner, RoutesRepository } from './routes.repository.js';

export type NdnPort = PlanePort<NdnSettings>;

export interface RouteContext {
  table: RoutingTable;
  repository: RoutesRepository;
  /** Resolves once the edges have the update, with what they refused. It never rejects. */
  publish(update: FibUpdate): Promise<string[]>;
  /** Called when a route that is not imported appears, goes or changes its verdict. */
  onChange(): void;
}

/** A change that is stored. The edges have it once `published` resolves. */
export interface Stored<Result> {
  result: Result;
  published: Promise<string[]>;
}

const staticVia: Via = { source: 'static', face: '' };
/** Per source, so that a member cannot fill the database with refused routes. Imports are exempt. */
const maxRefused = 1000;

/**
 * The routes of one port, from every source. Its changes are checked, stored and applied one at a
 * time, and those of other ports do not wait for them.
 */
export class PortRoutes {
  readonly counts = new RouteCounts();
  readonly index = new RouteIndex();
  /** Routes refused before the rules were applied, as from a badly signed table. Not stored. */
  untrusted: Route[] = [];
  private readonly routedPort: RoutedPort;
  private rules: PortRules;
  /** The rules by which every stored verdict is known to be right. */
  private reviewedBy: string | undefined;
  private readonly state = new StoredState(() => this.reload(), { loaded: true });
  /** The changes of the last commit, until its outcome is known. */
  private unconfirmed: RouteChange[] = [];
  private published: Promise<string[]> = Promise.resolve([]);
  closed = false;

  constructor(
    public port: NdnPort,
    readonly owner: Owner,
    private readonly context: RouteContext,
  ) {
    this.routedPort = { id: port.id, switch: port.switch, member: owner.member };
    this.rules = new PortRules(port.settings);
  }

  verdictOf(route: RouteKey): Verdict | undefined {
    return this.context.table.verdictOf(this.routedPort, route);
  }

  /** Loads what is stored. It may be run again if it fails. */
  load(): Promise<unknown> {
    return this.exclusive(async () => {
      let allowsTheSame = true;
      for await (const page of this.context.repository.pages(this.owner.port)) {
        this.apply(page);
        for (const route of page) {
          const allowed = this.rules.verdictFor(route, 0) !== Verdict.NotAllowed;
          allowsTheSame &&= allowed === (route.verdict !== Verdict.NotAllowed);
        }
      }
      if (allowsTheSame && this.counts.towardLimit <= this.rules.limit) {
        await this.fillRoom();
        this.reviewedBy = this.rules.key;
      }
    });
  }

  /** Brings the static routes, and the verdicts on the others, in line with the port's settings. */
  configure(port: NdnPort): Promise<unknown> {
    return this.exclusive(async () => {
      this.port = port;
      this.rules = new PortRules(port.settings);
      const wanted = new Set(port.settings.routes.map(parseName));
      const added = [...wanted]
        .map((prefix) => ({ ...staticVia, prefix, verdict: Verdict.Accepted }))
        .filter((route) => this.verdictOf(route) === undefined);
      const removed = this.index.from('static').filter(({ prefix }) => !wanted.has(prefix));
      await this.commit([...added, ...removed.map(removalOf)]);
      if (this.reviewedBy !== this.rules.key) {
        this.reviewedBy = undefined;
        await this.review();
        this.reviewedBy = this.rules.key;
      }
    });
  }

  /**
   * Adds or renews routes. Returns the verdict on each distinct prefix.
   * `leaseOf` runs once all earlier changes are applied.
   */
  add(
    { source, face }: Via,
    prefixes: Name[],
    leaseOf = (): Lease => ({}),
  ): Promise<Stored<Verdict[]>> {
    const refusalsKept = source === 'imported' ? Infinity : maxRefused;
    return this.exclusive(async () => {
      const { expiresAt, renewedAt, registrations } = leaseOf();
      let counted = this.counts.towardLimit;
      let refused = this.counts.of(refusedVerdicts, source);
      const changes: RouteChange[] = [];
      const verdicts = [...new Set(prefixes)].map((prefix) => {
        const route: RouteChange = {
          source,
          face,
          prefix,
          expiresAt,
          renewedAt,
          registrations,
          verdict: undefined,
        };
        const before = this.verdictOf(route);
        route.verdict =
          before === Verdict.Accepted ? before : this.rules.verdictFor(route, counted);
        counted += Number(route.verdict === Verdict.Accepted && before !== Verdict.Accepted);
        const isKept =
          before !== undefined || route.verdict === Verdict.Accepted || refused++ < refusalsKept;
        // An import has no lease to renew.
        if (isKept && (route.verdict !== before || source !== 'imported')) {
          changes.push(route);
        }
        return route.verdict;
      });
      await this.commit(changes);
      return verdicts;
    });
  }

  /** Returns how many of the routes the port had. */
  withdraw(via: Via, prefixes: Name[]): Promise<Stored<number>> {
    return this.withdrawAll(() => [...new Set(prefixes)].map((prefix) => ({ ...via, prefix })));
  }

  /** `select` runs once all earlier changes are applied. */
  withdrawAll(select: () => RouteKey[]): Promise<Stored<number>> {
    return this.amend(() => select().map(removalOf));
  }

  /** Like `withdrawAll`, but a change may also keep its route, with the verdict that it has. */
  amend(select: () => RouteChange[]): Promise<Stored<number>> {
    return this.exclusive(async () => {
      const changes = select();
      const known = changes.filter((route) => this.verdictOf(route) !== undefined).length;
      await this.commit(changes);
      await this.fillRoom();
      return known;
    });
  }

  /** Takes every route out of service, and takes no more. The rows stay, for a rollback. */
  close(): Promise<unknown> {
    return this.exclusive(async () => {
      for await (const page of this.context.repository.pages(this.owner.port)) {
        this.apply(page.map(removalOf));
      }
      this.closed = true;
    });
  }

  private exclusive<Result>(work: () => Promise<Result>): Promise<Stored<Result>> {
    return this.state.exclusive(async () => {
      if (this.closed) {
        throw new Error(`Port ${this.port.name} is no longer an NDN port of ${this.port.member}`);
      }
      return { result: await work(), published: this.published };
    });
  }

  /** A port may hold millions of routes, so only the rows of the commit in doubt are read. */
  private async reload(): Promise<void> {
    const verdicts = await this.context.repository.verdictsOf(this.owner.port, this.unconfirmed);
    this.apply(this.unconfirmed.map((change, index) => ({ ...change, verdict: verdicts[index] })));
    this.unconfirmed = [];
    await this.fillRoom();
  }

  /** Accepted routes are checked first, so that they keep their place within the limit. */
  private async review(): Promise<void> {
    const { repository } = this.context;
    await this.reevaluate(repository.pages(this.owner.port, { verdicts: [Verdict.Accepted] }), 0);
    await this.reevaluate(
      repository.pages(this.owner.port, { verdicts: refusedVerdicts }),
      this.counts.towardLimit,
    );
  }

  /** Accepts routes that were over the limit, as far as there is room now. */
  private async fillRoom(): Promise<void> {
    const verdicts = [Verdict.OverLimit];
    while (this.counts.of(verdicts) > 0 && this.counts.towardLimit < this.rules.limit) {
      const size = Math.min(this.rules.limit - this.counts.towardLimit, 5000);
      const page = await this.context.repository.page(this.owner.port, { verdicts }, size);
      await this.reevaluate([page], this.counts.towardLimit);
      if (page.length < size) {
        return;
      }
    }
  }

  private async reevaluate(
    pages: AsyncIterable<Route[]> | Route[][],
    alreadyCounted: number,
  ): Promise<void> {
    let counted = alreadyCounted;
    for await (const page of pages) {
      await this.commit(
        page.flatMap((route) => {
          const verdict = this.rules.verdictFor(route, counted);
          counted += Number(verdict === Verdict.Accepted && route.source !== 'static');
          return verdict === route.verdict ? [] : { ...route, verdict };
        }),
      );
    }
  }

  private async commit(changes: RouteChange[]): Promise<void> {
    if (changes.length > 0) {
      const allNew = changes.every(
        (change) => change.verdict !== undefined && this.verdictOf(change) === undefined,
      );
      this.unconfirmed = changes;
      await this.state.commit(() => this.context.repository.write(this.owner, changes, allNew));
      this.unconfirmed = [];
      this.apply(changes);
    }
  }

  private apply(changes: RouteChange[]): void {
    for (const change of changes) {
      this.counts.add(change.source, this.verdictOf(change), -1);
      this.counts.add(change.source, change.verdict, 1);
      if (this.index.apply(change)) {
        this.context.onChange();
      }
    }
    const update = this.context.table.apply(this.routedPort, changes);
    this.published = this.context.publish(update);
  }
}

/** It keeps the registrations, for the route comes back if its removal turns out not to be stored. */
export function removalOf({ source, face, prefix, registrations }: RouteKey & Lease): RouteChange {
  return { source, face, prefix, registrations, verdict: undefined };
}
