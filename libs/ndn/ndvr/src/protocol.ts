import { formatName } from '@fixp/ndn/p4nf';
import { InterestView, spanOf, Tlv } from '@fixp/ndn/wire';
import type { Cancel } from './clock.js';
import { TableSnapshot } from './table-snapshot.js';
import { Neighbor, type Table } from './neighbor.js';
import { Publisher } from './publisher.js';
import { readSignedData } from './security/signed-data.js';
import { nonceOf, type RouterContext } from './router-context.js';
import type { OwnEntry } from './wire/dv-info.js';
import { encodeHello, type Hello, readHello } from './wire/hello.js';

/** A neighbour is lost after this, plus the longer of our hello interval and its own. */
const slackMs = 2000;
/** Other routers ask once for each version, so one that has not asked is offered a new one. */
const reminder = { afterMs: 5000, most: 3 };
const invitations = 2;

/** What decides the routes. */
export interface ProtocolHooks {
  entries(): OwnEntry[];
  /** A fetch of the neighbour's table has ended, in whatever way. */
  onTable(neighbor: Neighbor, before: Table): void;
  onLost(neighbor: Neighbor): void;
  /** Whether a router that is heard for the first time may become a neighbour. */
  admits?(router: string): boolean;
  /** Whether a neighbour that has fallen silent is kept for now. */
  isInGrace?(neighbor: Neighbor): boolean;
  /** By default versions count from 1. */
  versionAfter?(version: number): number;
}

/** NDVR less its choice of routes: hellos, neighbours, and the exchange of signed tables. */
export class NdvrProtocol {
  readonly uri: string;
  /** By face and name. */
  private readonly known = new Map<string, { neighbor: Neighbor; cancelLoss?: Cancel }>();
  private readonly publisher: Publisher;
  private readonly interest = new InterestView();
  private latest: TableSnapshot | undefined;
  private version = 0;
  private reminders = { at: 0, left: 0 };
  private cancelHello: Cancel | undefined;
  private nextInvited = 0;
  private stopped = false;

  constructor(
    private readonly context: RouterContext,
    private readonly owner: ProtocolHooks,
  ) {
    this.uri = formatName(context.name);
    this.publisher = new Publisher(
      context,
      () => this.snapshot,
      (face, snapshot, parts) =>
        this.neighborsOn(face).forEach((neighbor) => (neighbor.read = { snapshot, parts })),
    );
    this.announce();
  }

  get neighbors(): Neighbor[] {
    return [...this.known.values()].map(({ neighbor }) => neighbor);
  }

  get snapshot(): TableSnapshot {
    if (!this.latest) {
      this.version = this.owner.versionAfter?.(this.version) ?? this.version + 1;
      this.latest = new TableSnapshot(this.owner.entries(), this.version);
      this.reminders.at = this.context.clock.now() + reminder.afterMs;
    }
    return this.latest;
  }

  /** Says that the entries have changed. Changes in one turn share a version and a hello. */
  announce(): void {
    this.latest = undefined;
    this.reminders.left = reminder.most;
    this.greetIn(0);
  }

  /** Takes an Interest or Data. Whatever is not NDVR's is ignored. */
  receive(face: string, packet: Buffer): void {
    if (this.stopped) {
      return;
    }
    if (packet[0] === Tlv.Data) {
      const data = readSignedData(packet);
      this.neighborsOn(face).forEach((neighbor) => data && neighbor.receive(data));
    } else if (!this.interest.read(spanOf(packet))) {
      const hello = readHello(this.interest);
      if (!hello) {
        this.publisher.answer(face, this.interest.name);
      } else if (hello.router !== this.context.name) {
        this.hear(face, hello);
      }
    }
  }

  /** Loses the face's neighbours without waiting for their silence. */
  closeFace(face: string): void {
    this.neighborsOn(face).forEach((neighbor) => this.lose(neighbor));
  }

  stop(): void {
    this.stopped = true;
    this.cancelHello?.();
    this.publisher.stop();
    for (const { neighbor, cancelLoss } of this.known.values()) {
      neighbor.stop();
      cancelLoss?.();
    }
  }

  private neighborsOn(face: string): Neighbor[] {
    return this.neighbors.filter((neighbor) => neighbor.face === face);
  }

  private hear(face: string, { router, summary, invited }: Hello): void {
    const { clock, timers } = this.context;
    const key = keyOf({ face, name: router });
    let known = this.known.get(key);
    if (!known) {
      if (this.owner.admits?.(formatName(router)) === false) {
        return;
      }
      const created: Neighbor = new Neighbor(router, face, this.context, (before) =>
        this.owner.onTable(created, before),
      );
      known = { neighbor: created };
      this.known.set(key, known);
      this.reminders = { at: clock.now() + reminder.afterMs, left: reminder.most };
    }
    const entry = known;
    const { neighbor } = entry;
    const check = (): void => {
      if (this.owner.isInGrace?.(neighbor)) {
        entry.cancelLoss = clock.after(timers.helloMs, check);
      } else {
        this.lose(neighbor);
      }
    };
    const gapMs = Math.min(clock.now() - neighbor.heardAt, 2 * timers.helloMs);
    entry.cancelLoss?.();
    entry.cancelLoss = clock.after(slackMs + Math.max(timers.helloMs, gapMs), check);
    // With our own digest, the table can differ from ours only in its costs.
    const hasNews = summary?.digest !== this.snapshot.summary.digest;
    neighbor.hear(summary, hasNews && invited.includes(this.uri));
  }

  private lose(neighbor: Neighbor): void {
    neighbor.stop();
    this.known.get(keyOf(neighbor))?.cancelLoss?.();
    this.known.delete(keyOf(neighbor));
    this.owner.onLost(neighbor);
  }

  private greetIn(delayMs: number): void {
    this.cancelHello?.();
    if (!this.stopped) {
      this.cancelHello = this.context.clock.after(delayMs, () => this.greet());
    }
  }

  private greet(): void {
    const { context, neighbors } = this;
    this.remindIfUnread();
    const invited = neighbors
      .slice(0, invitations)
      .map((_, index) => neighbors[(this.nextInvited + index) % neighbors.length].uri);
    this.nextInvited += invitations;
    const hello = { router: context.name, summary: this.snapshot.summary, invited };
    const packet = encodeHello(hello, nonceOf(context));
    for (const face of new Set([...context.faces(), ...neighbors.map((other) => other.face)])) {
      context.send(face, packet, 'hello');
    }
    this.greetIn(context.timers.helloMs);
  }

  private remindIfUnread(): void {
    const { snapshot, reminders } = this;
    if (
      reminders.left > 0 &&
      this.context.clock.now() >= reminders.at &&
      snapshot.summary.prefixes > 0 &&
      this.neighbors.some(({ read }) => read?.snapshot !== snapshot)
    ) {
      reminders.left -= 1;
      this.latest = undefined;
    }
  }
}

function keyOf({ face, name }: Pick<Neighbor, 'face' | 'name'>): string {
  return `${face}\n${name}`;
}
