import {
  DataView,
  encodeData,
  encodeInterest,
  type InterestFields,
  InterestView,
  LinkReader,
  LinkWriter,
  maxLinkBytes,
  notNack,
  spanOf,
  Tlv,
} from '@fixp/ndn/wire';
import * as p4nf from '@fixp/ndn/p4nf';
import { formatName, type Name, P4nfKind, parseName, prefixesOf } from '@fixp/ndn/p4nf';
import type { Face } from './face.js';
import { Forwarder as BaseForwarder, type ForwarderOptions, tickMs } from './forwarder.js';
import type { FaceId, Plane } from './plane.js';

class Forwarder extends BaseForwarder {
  /** The drops of all ports and the core together. */
  drops(): Record<string, number> {
    const totals: Record<string, number> = {};
    for (const { counts } of [this.link, ...this.faces.ports.values()]) {
      for (const [reason, count] of Object.entries(counts.drops)) {
        totals[reason] = (totals[reason] ?? 0) + count;
      }
    }
    return totals;
  }
}

export interface Heard {
  type: 'interest' | 'data' | 'nack';
  name: string;
  token: string;
  reason: number;
  mark: number;
  wire: Buffer;
  interest: InterestView;
}

/** Member number N has the port numbered N. */
export class Peer {
  readonly face: Face;
  private readonly inbox: Heard[] = [];

  constructor(
    private readonly network: Network,
    readonly edge: number,
    readonly member: number,
    name: string,
  ) {
    const { faces } = network.npc(edge);
    const port = faces.ports.get(member);
    const transmit = (bytes: Buffer, start: number, end: number): void => {
      this.inbox.push(hear(Buffer.from(bytes.subarray(start, end))));
    };
    const face = port && faces.open(port, name, { mtu: maxLinkBytes, transmit });
    if (!face) {
      throw new Error('The face could not be opened');
    }
    this.face = face;
  }

  announce(...prefixes: string[]): this {
    prefixes.forEach((uri) => this.network.addRoute(uri, this.edge, this.member, this.face.name));
    return this;
  }

  /** As one of a member's routes of different costs, which the plane would rank. */
  announceRanked(uri: string, rank: number, backups: number): this {
    this.network.addRoute(uri, this.edge, this.member, this.face.name, { rank, backups });
    return this;
  }

  send(packet: Buffer, token = '', nack = notNack): void {
    const npc = this.network.npc(this.edge);
    const transmit = (bytes: Buffer, start: number, end: number): void =>
      npc.receive(this.face, bytes, start, end);
    new LinkWriter().send({ mtu: maxLinkBytes, transmit }, spanOf(packet), token, nack);
  }

  ask(uri: string, fields: Partial<InterestFields> & { token?: string } = {}): Buffer {
    const nonce = (this.network.nonce += 1);
    const interest = encodeInterest({ name: parseName(uri), nonce, ...fields });
    this.send(interest, fields.token);
    return interest;
  }

  answer(uri: string, freshnessMs = 0, bytes = 1): Buffer {
    const data = encodeData({ name: parseName(uri), freshnessMs, content: Buffer.alloc(bytes) });
    this.send(data);
    return data;
  }

  /** All that has come since the last call. */
  take(): Heard[] {
    return this.inbox.splice(0);
  }

  /** The same in words, as in `data /a` or `nack /a 150`. */
  heard(): string[] {
    return this.take().map(({ type, name, reason }) =>
      type === 'nack' ? `nack ${name} ${reason}` : `${type} ${name}`,
    );
  }
}

function hear(bytes: Buffer): Heard {
  const reader = new LinkReader();
  const interest = new InterestView();
  const linkProblem = reader.read(bytes, 0, bytes.length);
  const view = bytes[reader.start] === Tlv.Data ? new DataView() : interest;
  const problem = linkProblem ?? view.read(reader);
  if (problem) {
    throw new Error(`An NPC sent a bad packet: ${problem}`);
  }
  const { token, nack: reason, mark } = reader;
  const type = view !== interest ? 'data' : reason === notNack ? 'interest' : 'nack';
  const wire = bytes.subarray(reader.start, reader.end);
  return { type, name: formatName(view.name), token, reason, mark, wire, interest };
}

interface Route extends FaceId {
  edge: number;
  prefix: Name;
  rank: number;
  backups: number;
}

/** Three NPCs in virtual time, around a stand-in for the switches that can be made to lie. */
export class Network {
  now = 1000;
  nonce = 0;
  routes: Route[] = [];
  /** Matches that the switch reports though no edge has them. */
  readonly falseMatches = new Map<Name, number>();
  /** Prefixes that only the plane can match. */
  readonly slowPrefixes = new Set<Name>();
  /** Pairs of members, as in `1 2`. */
  readonly forbidden = new Set<string>();
  planeIsAway = false;
  readonly closedFaces: FaceId[] = [];
  /** What the NPCs have sent to members' Ethernet, and between each other. */
  readonly memberFrames: Buffer[] = [];
  readonly coreFrames: { kind: P4nfKind; length: number }[] = [];
  private readonly npcs: Forwarder[];
  private peerCount = 0;
  /** The name being looked up, which a real switch gets in the frame's name block. */
  private lookup = { name: '', below: 0 };

  constructor(options: Partial<ForwarderOptions> = {}, corePayloadBytes = 1500) {
    const ports = [1, 2, 3, 4, 5].map((id) => {
      const mac = `02:00:00:00:00:0${id}`;
      return { id, number: id, name: `e/${id}`, member: id, memberName: `m${id}`, mac, mtu: 1400 };
    });
    this.npcs = [1, 2, 3].map((edgeId) => {
      const npc = new Forwarder({
        plane: this.planeOf(edgeId),
        now: () => this.now,
        random: () => 77 * edgeId,
        sendFrame: (frame, at, length) => this.carry(Buffer.from(frame.subarray(at, at + length))),
        ...options,
        limits: { storeBytes: 2 ** 17, ...options.limits },
      });
      npc.configure({ edgeId, corePayloadBytes, ports });
      const lookUp = npc.link.lookUp.bind(npc.link);
      npc.link.lookUp = (attempt, interest, start, end) => {
        this.lookup = { name: interest.bytes.toString('latin1', start, end), below: attempt.below };
        lookUp(attempt, interest, start, end);
      };
      return npc;
    });
  }

  npc(edge: number): Forwarder {
    return this.npcs[edge - 1];
  }

  peer(edge: number, member: number): Peer {
    this.peerCount += 1;
    return new Peer(this, edge, member, `test://${this.peerCount}`);
  }

  addRoute(
    uri: string,
    edge: number,
    port: number,
    face = '',
    rank = { rank: 0, backups: 0 },
  ): void {
    this.routes.push({ prefix: parseName(uri), edge, port, face, ...rank });
  }

  /** Delivers a member's Ethernet frame as the switch would. */
  sendFrame(edge: number, port: number, frame: Buffer): void {
    const wrapped = Buffer.concat([frame.subarray(0, 14), Buffer.alloc(14), frame.subarray(14)]);
    p4nf.writeP4nf(wrapped, 0, { kind: P4nfKind.Frame, from: port });
    this.npc(edge).receiveFrame(wrapped, 0, wrapped.length);
  }

  pass(milliseconds: number): void {
    for (let left = milliseconds; left > 0; left -= tickMs) {
      this.now += Math.min(left, tickMs);
      this.npcs.forEach((npc) => npc.tick());
    }
  }

  private longest(name: Name, below: number): { matched: number; edges: number[] } | undefined {
    for (const [matched, prefix] of [...prefixesOf(name).slice(0, below).entries()].reverse()) {
      const edges = this.routes.filter((route) => route.prefix === prefix).map(({ edge }) => edge);
      const falseEdge = this.falseMatches.get(prefix);
      if (edges.length > 0 || falseEdge) {
        return { matched, edges: edges.length > 0 ? [...new Set(edges)] : [falseEdge ?? 0] };
      }
    }
    return undefined;
  }

  private planeOf(edge: number): Plane {
    return {
      originsOf: (bytes, start, end) => {
        const prefix = p4nf.nameFromBytes(bytes.subarray(start, end));
        const routes = this.routes.filter(
          (route) => route.edge === edge && route.prefix === prefix,
        );
        return routes.map((route) => ({ ...route, port: { id: route.port, member: route.port } }));
      },
      peers: (one, other) => !this.forbidden.has([one, other].sort().join(' ')),
      lookUp: (name, below) =>
        this.planeIsAway
          ? Promise.reject(new Error('No responder'))
          : Promise.resolve(this.longest(name, below)),
      closeFace: (face) => this.closedFaces.push(face),
    };
  }

  private carry(frame: Buffer): void {
    const header = p4nf.readP4nf(frame, 0, frame.length);
    if (!header || header.kind === P4nfKind.Frame) {
      this.memberFrames.push(frame);
      return;
    }
    const isLookup = header.kind === P4nfKind.Lookup;
    const payload = frame.subarray(isLookup ? p4nf.lookupBytes : p4nf.p4nfBytes);
    const deliver = (edge: number, changes: Partial<p4nf.P4nfHeader>): void => {
      const copy = Buffer.concat([Buffer.alloc(p4nf.p4nfBytes), payload, Buffer.alloc(3)]);
      p4nf.writeP4nf(copy, 0, { ...header, ...changes });
      this.npc(edge).receiveFrame(copy, 0, copy.length);
    };
    this.coreFrames.push({ kind: header.kind, length: payload.length });
    if (!isLookup) {
      deliver(header.to, {});
      return;
    }
    const { name, below } = this.lookup;
    const match = this.longest(name, below);
    if (!match || [...this.slowPrefixes].some((prefix) => name.startsWith(prefix))) {
      deliver(header.from, { kind: match ? P4nfKind.AskPlane : P4nfKind.NoRoute });
      return;
    }
    for (const edge of match.edges) {
      deliver(edge, { kind: P4nfKind.Interest, matched: match.matched, edges: match.edges.length });
    }
  }
}
