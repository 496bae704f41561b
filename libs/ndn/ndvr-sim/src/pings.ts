import type { Network, Node } from './network.js';

const intervalMs = 1000;
/** The default of ndnping. */
export const pingTimeoutMs = 4000;

export type Traffic = 'cbr' | 'vbr';

export interface PingOptions {
  traffic: Traffic;
  seconds: number;
  random(): number;
}

/**
 * Pings that are forwarded as NDN forwards Interests: to the best next hop, and to the next one
 * after a Nack. Data takes the same way back. Nothing is cached or sent again.
 */
export class Pings {
  /** By the second in which they were sent. */
  readonly sent: number[];
  readonly answered: number[];
  totalRttMs = 0;
  /** Interests, Data and Nacks, counted once for each link. */
  packets = 0;
  private readonly start: number;

  constructor(
    private readonly network: Network,
    private readonly options: PingOptions,
  ) {
    this.start = network.clock.now();
    this.sent = Array.from({ length: options.seconds }, () => 0);
    this.answered = [...this.sent];
  }

  begin(consumer: Node, producer: Node): void {
    const { clock } = this.network;
    const ping = (): void => {
      const sentAt = clock.now();
      const second = Math.floor((sentAt - this.start) / 1000);
      if (second >= this.options.seconds) {
        return;
      }
      this.sent[second] += 1;
      this.forward(consumer, producer, [], (isData) => {
        if (isData && clock.now() - sentAt <= pingTimeoutMs) {
          this.answered[second] += 1;
          this.totalRttMs += clock.now() - sentAt;
        }
      });
      clock.after(this.nextGapMs(), ping);
    };
    clock.after(this.options.random() * intervalMs, ping);
  }

  /** `seen` has the nodes that know the nonce, which Nack it if it comes again. */
  private forward(
    node: Node,
    producer: Node,
    seen: Node[],
    reply: (isData: boolean) => void,
  ): void {
    if (node === producer || seen.includes(node)) {
      reply(node === producer);
      return;
    }
    seen.push(node);
    const hops = this.network.nextHops(node, producer);
    const attempt = (index: number): void => {
      if (index === hops.length) {
        reply(false);
        return;
      }
      this.cross(node, hops[index].face, (peer) =>
        this.forward(peer, producer, seen, (isData) =>
          this.cross(peer, node.name, () => (isData ? reply(true) : attempt(index + 1))),
        ),
      );
    };
    attempt(0);
  }

  private cross(from: Node, face: string, arrive: (peer: Node) => void): void {
    this.packets += 1;
    this.network.cross(from, face, arrive);
  }

  /** At a mean of 1,000, the paper's Poisson distribution is all but a normal one. */
  private nextGapMs(): number {
    const { traffic, random } = this.options;
    if (traffic === 'cbr') {
      return intervalMs;
    }
    const normal = Math.sqrt(-2 * Math.log(1 - random())) * Math.cos(2 * Math.PI * random());
    return Math.round(intervalMs + Math.sqrt(intervalMs) * normal);
  }
}
