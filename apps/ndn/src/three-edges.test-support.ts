import { busV1 } from '@fixp/api';
import { EdgeState, packGroups } from '@fixp/ndn/bus';
import { Forwarder } from '@fixp/ndn/forwarder';
import { componentsOf, encodeComponent, type Name, npcPort } from '@fixp/ndn/p4nf';
import { getOrCreate } from '@fixp/util';
import { EdgeHarness } from './edge-harness.test-support.js';
import { Verdict } from './routing/route.js';
import { RoutingTable } from './routing/routing-table.js';

const edgeNames = ['a', 'b', 'c'];
/** By member, from 1. Each has one port, whose id and number are the member's too. */
const edgeOfMember = ['', 'a', 'a', 'b', 'b', 'c', 'c'];
const consumer = 1;
export const origins = [2, 3, 4, 5, 6];
/** The one origin that the consumer does not peer with. */
export const stranger = 6;
const ethernetHeader = Buffer.from('01005e0017aa0200000000018624', 'hex');
/** Longer than an NPC suppresses a repeated Interest. */
const msPerInterest = 300;

interface Edge {
  harness: EdgeHarness;
  state: EdgeState;
  npc: Forwarder;
  /** Takes what the switch sends. */
  emit(port: number, buffer: Uint8Array, offset: number, length: number): void;
}

/** The plane's router, and three edges' pipelines and NPCs, joined by calls instead of sockets. */
export class ThreeEdges {
  readonly table = new RoutingTable();
  private readonly edges = edgeNames.map((name) => this.makeEdge(name));
  private readonly frame = Buffer.alloc(2000);
  private interests = 0;
  private reached: number[] = [];
  private asking: Promise<unknown> | undefined;

  get refusals(): number {
    return this.edges.reduce((sum, { npc }) => sum + npc.egress.refusals, 0);
  }

  get slowLookups(): number {
    return this.edges[0].npc.ingress.slowLookups;
  }

  route(member: number, prefixes: Name[], present: boolean): void {
    const verdict = present ? Verdict.Accepted : undefined;
    const edge = edgeOfMember[member];
    const { entries, faces } = this.table.apply(
      { id: member, switch: edge, member },
      prefixes.map((prefix) => ({ prefix, source: 'imported', face: '', verdict })),
    );
    this.edges.forEach(({ harness }) => harness.change(entries));
    const update = busV1.NdnUpdate.create({
      sequence: 1n,
      groups: packGroups(faces.get(edge) ?? []),
    });
    this.edges[edgeNames.indexOf(edge)].state.apply(update);
  }

  /** The members that get the consumer's Interest. It is a promise only if the plane is asked. */
  ask(name: Name): string | Promise<string> {
    if (++this.interests % 64 === 0) {
      this.edges.forEach(({ npc }) => npc.tick());
    }
    const nonce = '\x0a\x04\0\0\0\0';
    const interest = encodeComponent({
      type: 5,
      value: encodeComponent({ type: 7, value: name }) + nonce,
    });
    const length =
      ethernetHeader.copy(this.frame) + this.frame.write(interest, ethernetHeader.length, 'latin1');
    this.frame.writeUInt32BE(this.interests, length - 4);
    this.reached = [];
    this.edges[0].harness.target.process(this.frame, 0, length, consumer, this.edges[0].emit);
    return this.outcome();
  }

  private outcome(): string | Promise<string> {
    const { asking } = this;
    this.asking = undefined;
    // The NPC was waiting on this promise first.
    return asking ? asking.then(() => this.outcome()) : this.reached.sort().join(' ');
  }

  private makeEdge(name: string): Edge {
    const harness = new EdgeHarness(name, edgeNames);
    const members = [consumer, ...origins];
    const local = members.filter((member) => edgeOfMember[member] === name);
    local.forEach((member) => harness.addNdnPort(member));
    const config = busV1.NdnEdgeConfig.create({
      edgeId: edgeNames.indexOf(name) + 1,
      corePayloadBytes: 9000,
      ports: local.map((member) => ({ id: member, number: member, member, mtu: 1500 })),
      members: members.map((id) => ({ id, listed: id === stranger ? [consumer] : [] })),
    });
    const state = new EdgeState();
    state.apply(busV1.NdnUpdate.create({ config }));
    const emit: Edge['emit'] = (port, buffer, offset, length) => {
      if (port >= npcPort) {
        const { npc } = this.edges[edgeNames.indexOf(harness.edgeAt(port) ?? '')];
        npc.receiveFrame(Buffer.from(buffer.subarray(offset, offset + length)), 0, length);
      } else if (port !== consumer) {
        this.reached.push(port);
      }
    };
    const npc = new Forwarder({
      now: () => this.interests * msPerInterest,
      sendFrame: (buffer, offset, length) =>
        harness.target.process(buffer, offset, length, npcPort, emit),
      plane: {
        originsOf: (bytes, start, end) => state.originsOf(bytes, start, end),
        peers: (first, second) => state.peers(first, second),
        closeFace: () => undefined,
        lookUp: (prefix, below) => {
          const match = this.table.longestMatch(prefix, below);
          const edges = match?.edges.map((edge) => edgeNames.indexOf(edge) + 1) ?? [];
          return (this.asking = Promise.resolve(match && { matched: match.length, edges }));
        },
      },
    });
    npc.configure(config);
    return { harness, state, npc, emit };
  }
}

/** A plain trie of components, which decides what is right. */
export class Trie {
  private readonly members = new Set<number>();
  private readonly children = new Map<string, Trie>();

  route(member: number, prefixes: Name[], present: boolean): void {
    for (const prefix of prefixes) {
      const node = componentsOf(prefix).reduce<Trie>(
        (parent, { type, value }) =>
          getOrCreate(parent.children, `${type}=${value}`, () => new Trie()),
        this,
      );
      node.members[present ? 'add' : 'delete'](member);
    }
  }

  /** The origins of the longest prefix that has one which the consumer peers with. */
  ask(name: Name): string {
    const path: (Trie | undefined)[] = [this];
    for (const { type, value } of componentsOf(name)) {
      path.push(path.at(-1)?.children.get(`${type}=${value}`));
    }
    const node = path.findLast(
      (step) => step && step.members.size > Number(step.members.has(stranger)),
    );
    return [...(node?.members ?? [])]
      .filter((member) => member !== stranger)
      .sort()
      .join(' ');
  }
}
