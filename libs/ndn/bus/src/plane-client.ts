import { status } from '@grpc/grpc-js';
import type { busV1 } from '@fixp/api';
import { type Name, nameBytes } from '@fixp/ndn/p4nf';
import { type Bus, ExchangeFeed, type Log, StatusError } from '@fixp/service-kit';
import { messageOf, Rerunner } from '@fixp/util';
import { EdgeState } from './edge-state.js';
import type { EdgeConfig, EdgePort, FaceId, Match } from './types.js';
import {
  closeFaceCall,
  helloIntervalMs,
  helloTopic,
  lookupCall,
  portRoutesCall,
  registerCall,
  unregisterCall,
  updateCall,
} from './subjects.js';

/** An Interest's default lifetime. */
const lookupTimeoutMs = 4000;

export interface PlaneClientOptions {
  bus: Bus;
  log: Log;
  switch: string;
  /** Called with each new config, one call at a time. It returns any problems. */
  configure(config: EdgeConfig): Promise<string[]>;
  /** Called after each whole snapshot, and when a port that may have routes comes into service. */
  onSnapshot?(): void;
}

/** An NPC's end of the bus. While the plane is away it keeps its last state, and calls reject. */
export class PlaneClient extends EdgeState {
  private session = { epoch: 0n, id: '', next: 0n };
  private problems: string[] = [];
  private readonly feed: ExchangeFeed;
  private portsInService: EdgePort[] | undefined;
  private readonly closedFaces = new Set<FaceId>();
  private readonly configurer = new Rerunner(() => this.configure());
  private readonly closer = new Rerunner(() => this.reportClosedFaces());

  constructor(private readonly options: PlaneClientOptions) {
    super();
    options.bus.serve(updateCall(options.switch), (update) => this.receive(update));
    this.feed = new ExchangeFeed(options.bus);
    this.feed.onChange(() => {
      if (this.config && this.remainingPorts(this.config).length !== this.portsInService?.length) {
        void this.configurer.run();
      }
    });
    setInterval(() => this.sendHello(), helloIntervalMs);
    this.sendHello();
  }

  /** The slow path: the longest prefix of `name` that has fewer than `below` components. */
  async lookUp(name: Name, below: number): Promise<Match | undefined> {
    const request = { name: nameBytes(name), below };
    const match = await this.options.bus.request(lookupCall, request, {
      timeoutMs: lookupTimeoutMs,
    });
    return match.edges.length > 0 ? match : undefined;
  }

  /** Adds or renews a route. Returns the reason if it is refused. */
  async register(
    route: FaceId & { prefix: Name; origin?: number; cost?: number; lifetimeMs?: number },
  ): Promise<string | undefined> {
    // A face that has closed may come back under its name, and must not lose its new routes.
    await this.closer.run();
    const { refusal } = await this.options.bus.request(registerCall, {
      face: route,
      prefix: nameBytes(route.prefix),
      lifetimeMs: route.lifetimeMs,
      origin: route.origin,
      cost: route.cost,
    });
    return refusal || undefined;
  }

  async unregister(route: FaceId & { prefix: Name; origin?: number }): Promise<void> {
    await this.options.bus.request(unregisterCall, {
      face: route,
      prefix: nameBytes(route.prefix),
      origin: route.origin,
    });
  }

  async routesOf(port: number): Promise<busV1.NdnRegistration[]> {
    return (await this.options.bus.request(portRoutesCall, { port, face: '' })).routes;
  }

  /** Withdraws all the routes of a face, as soon as the plane is reachable. */
  closeFace({ port, face }: FaceId): void {
    // A port that leaves keeps its routes, for a rollback.
    if (this.portsInService?.some(({ id }) => id === port) ?? true) {
      this.closedFaces.add({ port, face });
      this.retryClosedFaces();
    }
  }

  private async receive(update: busV1.NdnUpdate): Promise<busV1.NdnUpdateReply> {
    if (update.sequence === 0n && update.epoch >= this.session.epoch) {
      this.session = { epoch: update.epoch, id: update.session, next: 0n };
    }
    if (update.session !== this.session.id || update.sequence !== this.session.next) {
      throw new StatusError(status.FAILED_PRECONDITION, 'The update is out of sequence');
    }
    this.session.next += 1n;
    this.apply(update);
    if (update.config) {
      await this.configurer.run();
    }
    if (update.endsSnapshot) {
      this.options.onSnapshot?.();
    }
    return { problems: this.problems };
  }

  private async configure(): Promise<void> {
    if (!this.config) {
      return;
    }
    const ports = this.remainingPorts(this.config);
    const before = new Set((this.portsInService ?? ports).map(({ id }) => id));
    this.portsInService = ports;
    this.problems = await this.options
      .configure({ ...this.config, ports })
      .catch((error: unknown) => [messageOf(error)]);
    if (ports.some(({ id }) => !before.has(id))) {
      this.options.onSnapshot?.();
    }
  }

  /** A port that has left its member is closed at once, even while the plane is away. */
  private remainingPorts({ revision, ports }: EdgeConfig): EdgePort[] {
    const { current } = this.feed;
    if (!current || current.revision <= revision) {
      return ports;
    }
    const ids = new Set(current.ports.map(({ id }) => id));
    return ports.filter(({ id }) => ids.has(id));
  }

  private sendHello(): void {
    this.options.bus.publish(helloTopic, { switch: this.options.switch, session: this.session.id });
    if (this.closedFaces.size > 0) {
      this.retryClosedFaces();
    }
  }

  private retryClosedFaces(): void {
    this.closer.run().catch((error: unknown) => {
      this.options.log.debug({ cause: messageOf(error) }, 'Could not report a closed face yet');
    });
  }

  private async reportClosedFaces(): Promise<void> {
    for (const face of this.closedFaces) {
      await this.options.bus.request(closeFaceCall, face);
      this.closedFaces.delete(face);
    }
  }
}
