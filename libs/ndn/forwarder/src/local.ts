import { randomInt } from 'node:crypto';
import { type Name, parseName } from '@fixp/ndn/p4nf';
import { DataView, InterestView, type Span, spanOf, Tlv } from '@fixp/ndn/wire';
import type { Face, PortState } from './face.js';
import type { ForwarderContext } from './context.js';
import type { FaceId } from './plane.js';

const localhost = parseName('/localhost');
const localhop = parseName('/localhop');
const commandPrefixes = ['/localhost/nfd', '/localhop/nfd'].map(parseName);
/** The Interests that are remembered between one port and the plane, in each direction. */
const maxPending = 256;
/** A reply repeats the command's name, and must fit a packet. */
const maxCommandBytes = 4400;
/** A standing Interest is repeated after this long, so that one a second leaves no gap of three. */
const standingMs = 1200;

export interface LocalPacket extends FaceId {
  /** An Interest or Data. */
  packet: Buffer;
  /** From the plane: an Interest to repeat for it while it is silent. */
  standing?: boolean;
}

export interface LocalPrefix {
  prefix: Name;
  /** The ids of the ports that it applies to. Empty for all. */
  ports: readonly number[];
}

export interface LocalHandlers {
  /** Answers an Interest under /localhop/nfd or /localhost/nfd with Data. */
  onCommand?(face: Face, interest: Buffer): Promise<Buffer>;
  /** Takes a packet for the plane. */
  onLocal?(packet: LocalPacket): void;
}

interface Pending {
  face: Face;
  name: Name;
  canBePrefix: boolean;
  token: string;
  expiresAt: number;
}

export function isScoped(name: Name): boolean {
  return name.startsWith(localhop) || name.startsWith(localhost);
}

/** Packets that end at this edge: management commands, and those of the plane's own protocols. */
export class LocalPackets {
  /** Interests under these go to the plane and are not forwarded. */
  prefixes: readonly LocalPrefix[] = [];
  private readonly fromMember = new WeakMap<PortState, Pending[]>();
  private readonly fromPlane = new WeakMap<PortState, Pending[]>();
  private readonly standing = new WeakMap<Face, { packet: Buffer; sentAt: number }>();
  private readonly interest = new InterestView();
  private readonly data = new DataView();

  constructor(
    private readonly context: ForwarderContext,
    private readonly handlers: LocalHandlers,
  ) {}

  /** False if the Interest is to be forwarded. */
  takeInterest(face: Face, interest: InterestView, token: string, now: number): boolean {
    const { name } = interest;
    const { port } = face;
    const scoped = isScoped(name);
    if (scoped && commandPrefixes.some((prefix) => name.startsWith(prefix))) {
      this.command(face, interest, token, now);
    } else if (this.prefixes.length > 0 && this.isForPlane(name, port)) {
      if (this.pass(face, interest, now)) {
        this.remember(this.fromMember, face, interest, token, now);
        this.repeatStanding(face, now);
      }
    } else if (scoped) {
      port.counts.drop('scope');
    } else {
      return false;
    }
    return true;
  }

  /** Why no Interest could ever follow a route for this prefix to the port, if none could. */
  whyUnreachable(prefix: Name, port: PortState): string | undefined {
    if (prefix.startsWith(localhost)) {
      return 'Interests under /localhost never leave the node that makes them';
    }
    return prefix.startsWith(localhop) && !this.isForPlane(prefix, port)
      ? 'the exchange is a hop, so it forwards no Interest under /localhop; ' +
          "set bilateral on both members' ports, and make a face to the peer's MAC"
      : undefined;
  }

  /** False unless the plane asked this port for it. */
  takeData(face: Face, data: DataView, now: number): boolean {
    if (!this.fromPlane.has(face.port) || take(this.fromPlane, face.port, data, now).length === 0) {
      return false;
    }
    this.pass(face, data, now);
    return true;
  }

  /** Sends the plane's Interest to a face, or its Data to the faces of the port that asked. */
  send(face: Face, packet: Buffer, now: number, standing = false): void {
    const { interest, data } = this;
    const isInterest = packet[0] === Tlv.Interest;
    const problem = (isInterest ? interest : data).read(spanOf(packet));
    if (problem) {
      face.port.counts.drop(problem);
    } else if (isInterest) {
      this.remember(this.fromPlane, face, interest, '', now);
      face.sendInterest(interest);
      if (standing) {
        this.standing.set(face, { packet, sentAt: now });
      }
    } else {
      const downstreams = take(this.fromMember, face.port, data, now);
      downstreams.forEach((downstream) => downstream.face.sendData(data, downstream.token));
      face.port.counts.drop('unsolicited_data', downstreams.length === 0 ? 1 : 0);
    }
  }

  /** Repeats the plane's hello in a control outage, so that a member's router keeps its routes. */
  private repeatStanding(face: Face, now: number): void {
    const last = this.standing.get(face);
    if (last && now - last.sentAt > standingMs && !this.interest.read(spanOf(last.packet))) {
      last.sentAt = now;
      face.sendInterest(spanOf(this.interest.rewrite({ nonce: randomInt(2 ** 32) })));
    }
  }

  private isForPlane(name: Name, { config }: PortState): boolean {
    return (
      !name.startsWith(localhost) &&
      this.prefixes.some(
        ({ prefix, ports }) =>
          name.startsWith(prefix) && (ports.length === 0 || ports.includes(config.id)),
      )
    );
  }

  private command(face: Face, interest: Span, token: string, now: number): void {
    const { onCommand } = this.handlers;
    const { counts, commandRate } = face.port;
    if (!onCommand) {
      counts.drop('scope');
    } else if (interest.end - interest.start > maxCommandBytes) {
      counts.drop('oversize');
    } else if (!commandRate.take(1, now)) {
      counts.drop('rate_limit');
    } else {
      onCommand(face, copyOf(interest)).then(
        (reply) => this.context.resume(() => face.sendData(spanOf(reply), token)),
        (error: unknown) =>
          this.context.resume(() => {
            throw error;
          }),
      );
    }
  }

  private pass(face: Face, packet: Span, now: number): boolean {
    const { localRate, counts, config } = face.port;
    if (!localRate.take(1, now)) {
      counts.drop('rate_limit');
      return false;
    }
    this.handlers.onLocal?.({ port: config.id, face: face.name, packet: copyOf(packet) });
    return true;
  }

  private remember(
    table: WeakMap<PortState, Pending[]>,
    face: Face,
    { name, canBePrefix, lifetimeMs }: InterestView,
    token: string,
    now: number,
  ): void {
    const others = (table.get(face.port) ?? []).filter(
      (other) => other.expiresAt >= now && (other.face !== face || other.name !== name),
    );
    const pending = { face, name, canBePrefix, token, expiresAt: now + lifetimeMs };
    table.set(face.port, [...others, pending].slice(-maxPending));
  }
}

/** Removes and returns the pending Interests of a port that the Data satisfies. */
function take(
  table: WeakMap<PortState, Pending[]>,
  port: PortState,
  data: DataView,
  now: number,
): Pending[] {
  const live = (table.get(port) ?? []).filter(({ expiresAt }) => expiresAt >= now);
  const satisfied = live.filter(({ name, canBePrefix }) =>
    name.length > data.name.length
      ? name.startsWith(data.name) && name === data.fullName
      : data.name.startsWith(name) && (canBePrefix || name === data.name),
  );
  const rest = live.filter((pending) => !satisfied.includes(pending));
  if (rest.length > 0) {
    table.set(port, rest);
  } else {
    table.delete(port);
  }
  return satisfied;
}

function copyOf({ bytes, start, end }: Span): Buffer {
  return Buffer.from(bytes.subarray(start, end));
}
