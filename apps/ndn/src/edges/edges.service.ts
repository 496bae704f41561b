import { isDeepStrictEqual } from 'node:util';
import { Injectable } from '@nestjs/common';
import type { busV1 } from '@fixp/api';
import type { Exchange } from '@fixp/model';
import {
  type EdgeConfig,
  type FaceSet,
  helloIntervalMs,
  packGroups,
  updateCall,
} from '@fixp/ndn/bus';
import type { Name } from '@fixp/ndn/p4nf';
import { LeaseGrace, TopologyFeed } from '@fixp/plane-kit';
import { Bus, Leadership, Log } from '@fixp/service-kit';
import { Changes, getOrCreate } from '@fixp/util';
import { PinsService } from '../pins/pins.service.js';
import { RoutingTable } from '../routing/routing-table.js';
import { edgeConfigs } from './edge-config.js';
import { NpcSession } from './npc-session.js';

const updateTimeoutMs = 10_000;
/** How often NFD and NDNts renew a registration by default. */
const maxGraceMs = 300_000;

interface Edge {
  config: EdgeConfig;
  session?: NpcSession;
}

/** Keeps each edge's NPC supplied with its config and its own members' prefixes. */
@Injectable()
export class EdgesService {
  /** By edge. A member cannot renew a registration while its NPC and the plane are apart. */
  readonly grace = new LeaseGrace({ maxGraceMs, maxSilenceMs: 6 * helloIntervalMs });
  private exchange: Exchange | undefined;
  private readonly edges = new Map<string, Edge>();
  private readonly changes = new Changes();

  constructor(
    private readonly bus: Bus,
    private readonly leadership: Leadership,
    private readonly log: Log,
    private readonly pins: PinsService,
    private readonly table: RoutingTable,
    private readonly topology: TopologyFeed,
  ) {
    const reconfigure = (): void => this.exchange && this.configure(this.exchange);
    topology.onChange(reconfigure);
    pins.changes.subscribe(reconfigure);
  }

  /** The first call must come after the stored routes are loaded, for it starts the snapshots. */
  configure(exchange: Exchange): void {
    this.exchange = exchange;
    const configs = edgeConfigs(exchange, this.topology.current, this.pins.all);
    for (const name of this.edges.keys()) {
      if (!configs.has(name)) {
        this.edges.delete(name);
      }
    }
    for (const [name, config] of configs) {
      const edge = getOrCreate(this.edges, name, (): Edge => ({ config }));
      // While its switch is out of the fabric's reach, the NPC may well still be attached to it.
      config.attachAddress ||= edge.config.attachAddress;
      const changed = !isDeepStrictEqual(config, edge.config);
      edge.config = config;
      if (!edge.session) {
        this.open(name, edge);
      } else if (changed) {
        void edge.session.send({ config });
      }
    }
    this.changes.notify();
  }

  /** Resolves once the NPC has the change, or is left to get it with its next snapshot. */
  async send(edge: string, changes: Map<Name, FaceSet>): Promise<void> {
    if (changes.size > 0) {
      await this.edges.get(edge)?.session?.send({ groups: packGroups(changes) });
    }
  }

  edgeIdOf(edge: string): number | undefined {
    return this.edges.get(edge)?.config.edgeId;
  }

  /** Whether each edge's NPC is in contact and has its snapshot. */
  states(): [edge: string, synchronised: boolean][] {
    return [...this.edges].map(([name, { session }]) => [
      name,
      session?.synchronised === true && this.grace.renewableSince(name) !== undefined,
    ]);
  }

  /** Waits until every NPC has acknowledged its updates, and returns the problems they report. */
  async settle(timeoutMs: number): Promise<string[]> {
    const isSettled = ({ session, config }: Edge): boolean =>
      session?.synchronised === true &&
      session.idle &&
      config.attachAddress + config.interface !== '';
    await this.changes.until(() => [...this.edges.values()].every(isSettled), timeoutMs);
    return [...this.edges].flatMap(([name, edge]) =>
      isSettled(edge)
        ? (edge.session?.problems ?? []).map((problem) => `The NPC of ${name}: ${problem}`)
        : `The NPC of ${name} has not taken its settings and routes; check that it is running`,
    );
  }

  receiveHello({ switch: name, session: id }: busV1.NdnHello): void {
    const edge = this.edges.get(name);
    if (!edge) {
      return;
    }
    this.grace.confirm(name);
    const { session } = edge;
    if (!session || session.failure || (session.begun && session.id !== id)) {
      this.log.info(
        { switch: name, cause: session?.failure?.message },
        'Sending an NPC a snapshot',
      );
      this.open(name, edge);
    }
  }

  private open(name: string, edge: Edge): void {
    edge.session = new NpcSession(
      this.leadership.epoch,
      (update) => this.bus.request(updateCall(name), update, { timeoutMs: updateTimeoutMs }),
      () => this.changes.notify(),
    );
    void edge.session.open(edge.config, this.table.prefixesAt(name));
  }
}
