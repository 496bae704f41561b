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

/** Other routers fetch each version only once, so an unread table gets a new version. */
const reminderMs = 5000;
const maxReminders = 3;
/** A hello names this many neighbours, in rotation, which may fetch the table without waiting. */
const maxInvited = 2;

/** The route selection on top of the protocol: a router's, or the route server's. */
export interface ProtocolHooks {
  entries(): OwnEntry[];
  /** A fetch of the neighbour's table has ended, in whatever way. */
  onTable(neighbor: Neighbor, before: Table): void;
  onLost(neighbor: Neighbor): void;
  /** Whether a newly discovered router may become a neighbour. */
  admits?(router: string): boolean;
  /** Whether a neighbour that has timed out is kept for now. */
  isInGrace?(neighbor: Neighbor): boolean;
  /** By default versions count from 1. */
  versionAfter?(version: number): number;
}

/** NDVR without route selection: hellos, neighbours, and the exchange of signed tables. */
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
    private readonly hooks: ProtocolHooks,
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
      this.version = this.hooks.versionAfter?.(this.version) ?? this.version + 1;
      this.latest = new TableSnapshot(this.hooks.entries(), this.version);
      this.reminders.at = this.context.clock.now() + reminderMs;
    }
    return this.latest;
  }

  /** Says that the entries have changed. Changes in one tick share a version and a hello. */
  announce(): void {
    this.latest = undefined;
    this.reminders.left = maxReminders;
    this.scheduleHello(0);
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
        this.onHello(face, hello);
      }
    }
  }

  /** Removes the face's neighbours without waiting for their timeout. */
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

  private onHello(face: string, { router, summary, invited }: Hello): void {
    const { clock, timers } = this.context;
    const key = keyOf({ face, name: router });
    let known = this.known.get(key);
    if (!known) {
      if (this.hooks.admits?.(formatName(router)) === false) {
        return;
      }
      const created: Neighbor = new Neighbor(router, face, this.context, (before) =>
        this.hooks.onTable(created, before),
      );
      known = { neighbor: created };
      this.known.set(key, known);
      this.reminders = { at: clock.now() + reminderMs, left: maxReminders };
    }
    const entry = known;
    const { neighbor } = entry;
    const check = (): void => {
      if (this.hooks.isInGrace?.(neighbor)) {
        entry.cancelLoss = clock.after(timers.helloMs, check);
      } else {
        this.lose(neighbor);
      }
    };
    const gapMs = Math.min(clock.now() - neighbor.lastSeenAt, 2 * timers.helloMs);
    entry.cancelLoss?.();
    entry.cancelLoss = clock.after(timers.slackMs + Math.max(timers.helloMs, gapMs), check);
    // With our own digest, the table can differ from ours only in its costs.
    const differs = summary?.digest !== this.snapshot.summary.digest;
    neighbor.onHello(summary, differs && invited.includes(this.uri));
  }

  private lose(neighbor: Neighbor): void {
    neighbor.stop();
    this.known.get(keyOf(neighbor))?.cancelLoss?.();
    this.known.delete(keyOf(neighbor));
    this.hooks.onLost(neighbor);
  }

  private scheduleHello(delayMs: number): void {
    this.cancelHello?.();
    if (!this.stopped) {
      this.cancelHello = this.context.clock.after(delayMs, () => this.sendHello());
    }
  }

  private sendHello(): void {
    const { context, neighbors } = this;
    this.reannounceIfUnread();
    const invited = neighbors
      .slice(0, maxInvited)
      .map((_, index) => neighbors[(this.nextInvited + index) % neighbors.length].uri);
    this.nextInvited += maxInvited;
    const hello = { router: context.name, summary: this.snapshot.summary, invited };
    const packet = encodeHello(hello, nonceOf(context));
    for (const face of new Set([...context.faces(), ...neighbors.map((other) => other.face)])) {
      context.send(face, packet, 'hello');
    }
    this.scheduleHello(context.timers.helloMs);
  }

  private reannounceIfUnread(): void {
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
