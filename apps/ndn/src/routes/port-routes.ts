import type { PlanePort } from '@fixp/model';
import type { NdnSettings } from '@fixp/ndn/manifest';
import { type Name, parseName } from '@fixp/ndn/p4nf';
import { PortRules } from '../routing/port-rules.js';
import {
  type Route,
  type RouteChange,
  type RouteKey,
  Verdict,
  type Via,
} from '../routing/route.js';
import type { Effects, Router } from '../routing/router.js';
import { refusedVerdicts, RouteCounts } from './route-counts.js';
import type { Owner, RouteStore } from './route-store.js';

export type NdnPort = PlanePort<NdnSettings>;

export interface RouteContext {
  router: Router;
  store: RouteStore;
  /** Resolves once the edges have the effects, with what they refused. It never rejects. */
  publish(edge: string, effects: Effects): Promise<string[]>;
  onChange?(routes: PortRoutes, changes: readonly RouteChange[]): void;
}

export interface OfferOptions {
  expiresAt?: Date;
  /** A new refused route is not kept if the port has this many from the same source. */
  maxRefused?: number;
}

/** A change that is stored. The edges have it once `published` resolves. */
export interface Stored<Result> {
  result: Result;
  published: Promise<string[]>;
}

const staticVia: Via = { source: 'static', face: '' };

/**
 * The routes of one port, from every source. Its changes are judged, stored and applied one at a
 * time, and those of other ports do not wait for them.
 */
export class PortRoutes {
  readonly counts = new RouteCounts();
  /** Offers that never came before the rules, as from a badly signed table. They are not stored. */
  untrusted: Route[] = [];
  private rules: PortRules;
  /** The rules by which every stored verdict is known to be right. */
  private reviewedBy: string | undefined;
  private readonly statics = new Set<Name>();
  private queue: Promise<unknown> = Promise.resolve();
  private published: Promise<string[]> = Promise.resolve([]);
  closed = false;

  constructor(
    public port: NdnPort,
    readonly owner: Owner,
    private readonly context: RouteContext,
  ) {
    this.rules = new PortRules(port.settings);
  }

  verdictOf(route: RouteKey): Verdict | undefined {
    return this.context.router.verdictOf(this.port, route);
  }

  /** Takes in what an earlier leader stored. It may be run again if it fails. */
  async load(onRoute: (route: Route) => void): Promise<void> {
    let allowsTheSame = true;
    for await (const page of this.context.store.pages(this.port.id)) {
      this.apply(page);
      for (const route of page) {
        const allowed = this.rules.judge(route, 0) !== Verdict.NotAllowed;
        allowsTheSame &&= allowed === (route.verdict !== Verdict.NotAllowed);
        onRoute(route);
      }
    }
    if (allowsTheSame && this.counts.held <= this.rules.limit) {
      await this.fillRoom();
      this.reviewedBy = this.rules.key;
    }
  }

  /** Brings the static routes, and the verdicts on the others, in line with the port's settings. */
  configure(port: NdnPort): Promise<unknown> {
    return this.inTurn(async () => {
      this.port = port;
      this.rules = new PortRules(port.settings);
      const wanted = new Set(port.settings.routes.map(parseName));
      const added = [...wanted].filter((prefix) => !this.statics.has(prefix));
      const removed = [...this.statics].filter((prefix) => !wanted.has(prefix));
      await this.commit([
        ...added.map((prefix) => ({ ...staticVia, prefix, verdict: Verdict.Accepted })),
        ...removed.map((prefix) => ({ ...staticVia, prefix, verdict: undefined })),
      ]);
      if (this.reviewedBy !== this.rules.key) {
        this.reviewedBy = undefined;
        await this.review();
        this.reviewedBy = this.rules.key;
      }
    });
  }

  /** Adds or renews routes. Gives the verdict on each distinct prefix. */
  offer(via: Via, prefixes: Name[], options: OfferOptions = {}): Promise<Stored<Verdict[]>> {
    const { expiresAt, maxRefused = Infinity } = options;
    return this.inTurn(async () => {
      let { held } = this.counts;
      let refused = this.counts.of(refusedVerdicts, via.source);
      const changes: RouteChange[] = [];
      const verdicts = [...new Set(prefixes)].map((prefix) => {
        const { source, face } = via;
        const route: RouteChange = { source, face, prefix, expiresAt, verdict: undefined };
        const before = this.verdictOf(route);
        route.verdict = before === Verdict.Accepted ? before : this.rules.judge(route, held);
        held += Number(route.verdict === Verdict.Accepted && before !== Verdict.Accepted);
        const isKept =
          before !== undefined || route.verdict === Verdict.Accepted || refused++ < maxRefused;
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

  /** Gives how many of the routes the port had. */
  withdraw(via: Via, prefixes: Name[]): Promise<Stored<number>> {
    return this.inTurn(async () => {
      const changes = [...new Set(prefixes)].map((prefix) => ({
        ...via,
        prefix,
        verdict: undefined,
      }));
      const known = changes.filter((route) => this.verdictOf(route) !== undefined).length;
      await this.commit(changes);
      await this.fillRoom();
      return known;
    });
  }

  /** Removes every route, and takes no more. */
  close(): Promise<unknown> {
    return this.inTurn(async () => {
      for await (const page of this.context.store.pages(this.port.id)) {
        await this.commit(page.map((route) => ({ ...route, verdict: undefined })));
      }
      this.closed = true;
    });
  }

  private inTurn<Result>(work: () => Promise<Result>): Promise<Stored<Result>> {
    const turn = this.queue.then(async () => {
      if (this.closed) {
        throw new Error(`Port ${this.port.name} is no longer an NDN port of ${this.port.member}`);
      }
      return { result: await work(), published: this.published };
    });
    this.queue = turn.catch(() => undefined);
    return turn;
  }

  /** A route in use keeps its place ahead of any that was refused. */
  private async review(): Promise<void> {
    const { store } = this.context;
    await this.rejudge(store.pages(this.port.id, { verdicts: [Verdict.Accepted] }), 0);
    await this.rejudge(store.pages(this.port.id, { verdicts: refusedVerdicts }), this.counts.held);
  }

  private async fillRoom(): Promise<void> {
    const verdicts = [Verdict.OverLimit];
    while (this.counts.of(verdicts) > 0 && this.counts.held < this.rules.limit) {
      const size = Math.min(this.rules.limit - this.counts.held, 5000);
      const page = await this.context.store.page(this.port.id, { verdicts }, size);
      await this.rejudge([page], this.counts.held);
      if (page.length < size) {
        return;
      }
    }
  }

  private async rejudge(
    pages: AsyncIterable<Route[]> | Route[][],
    alreadyHeld: number,
  ): Promise<void> {
    let held = alreadyHeld;
    for await (const page of pages) {
      await this.commit(
        page.flatMap((route) => {
          const verdict = this.rules.judge(route, held);
          held += Number(verdict === Verdict.Accepted && route.source !== 'static');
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
      await this.context.store.write(this.owner, changes, allNew);
      this.apply(changes);
    }
  }

  private apply(changes: RouteChange[]): void {
    for (const change of changes) {
      this.counts.add(change.source, this.verdictOf(change), -1);
      this.counts.add(change.source, change.verdict, 1);
      if (change.source === 'static') {
        this.statics[change.verdict === undefined ? 'delete' : 'add'](change.prefix);
      }
    }
    const effects = this.context.router.apply(this.port, changes);
    this.published = this.context.publish(this.port.switch, effects);
    this.context.onChange?.(this, changes);
  }
}
