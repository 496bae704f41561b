import { hosts, tunnel } from '@fixp/bench-kit';
import { startExchange, type TestExchange } from '@fixp/exchange-harness';
import { ethernetFrame, udpFrame, type VxlanMember } from '@fixp/frames';
import { portName } from '@fixp/model';
import { npcMac } from '@fixp/ndn/forwarder';
import { ndnEthertype, parseName } from '@fixp/ndn/p4nf';
import { encodeData, encodeInterest } from '@fixp/ndn/wire';
import { settlesWithin } from '@fixp/util';
import { type Carrier, leaves, links, type Sample, switchNames } from './star.js';

const timedFetches = 500;
const countedFetches = 5000;
/** Few enough that no socket buffer drops one. */
const window = 32;
const contentBytes = 100;
const digits = 9;
const marker = 'number';

function exchangeFile(core: string): object {
  const members = hosts.map(({ mac, address }, index) => {
    const vxlan = tunnel(index + 1);
    const port = { vxlan, mac, ip: { addresses: [address] }, ndn: { routes: [`/h${index + 1}`] } };
    return [`h${index + 1}`, { ports: { [`${leaves[index]}/1`]: port } }];
  });
  return {
    name: 'star',
    ndn: { core },
    switches: Object.fromEntries(switchNames.map((name) => [name, {}])),
    links: links.map((ends) => ends.map(portName)),
    members: Object.fromEntries(members),
  };
}

/** A whole exchange, in which the first host fetches Data from the second. */
export class RunningStar {
  private fetched = 0;

  private constructor(
    private readonly exchange: TestExchange,
    private readonly ends: VxlanMember[],
  ) {}

  static async start(): Promise<RunningStar> {
    const exchange = await startExchange(exchangeFile('fst'), { planes: ['ip', 'ndn'] });
    return new RunningStar(exchange, [
      await exchange.member('s1/1'),
      await exchange.member('s2/1'),
    ]);
  }

  async measure(carrier: Carrier): Promise<Sample> {
    if (carrier !== 'UDP/IP') {
      await this.exchange.apply(exchangeFile(carrier.toLowerCase()));
    }
    const { delays } = await this.fetch(carrier, timedFetches, 1);
    const { rate } = await this.fetch(carrier, countedFetches, window);
    return { delays, rate };
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.exchange.stop();
  }

  /** The delays mean something only with one fetch at a time. */
  private async fetch(carrier: Carrier, count: number, atOnce: number): Promise<Sample> {
    const first = this.fetched;
    this.fetched += count;
    const frames = Array.from({ length: count }, (_, index) => framesOf(carrier, first + index));
    const indexOf = (frame: Buffer): number => {
      const at = frame.indexOf(marker) + marker.length;
      return Number(frame.toString('latin1', at, at + digits)) - first;
    };
    const delays: number[] = [];
    let sentAt = 0;
    const send = (side: number, index: number): void => {
      sentAt = performance.now();
      this.ends[side].send(frames[index][side]);
    };
    const arrived = (): number => delays.push(1000 * (performance.now() - sentAt));
    let asked = 0;
    const stops: (() => void)[] = [];
    const finished = new Promise<void>((resolve) => {
      const onInterest = (frame: Buffer): void => {
        arrived();
        send(1, indexOf(frame));
      };
      const onData = (): void => {
        if (arrived() === 2 * count) {
          resolve();
        } else if (asked < count) {
          send(0, asked++);
        }
      };
      stops.push(this.ends[0].listen(onData), this.ends[1].listen(onInterest));
    });
    const start = performance.now();
    while (asked < atOnce) {
      send(0, asked++);
    }
    if (!(await settlesWithin(finished, 60_000))) {
      throw new Error(`${carrier} delivered ${delays.length} of ${2 * count} packets`);
    }
    const rate = (2000 * count) / (performance.now() - start);
    stops.forEach((stop) => stop());
    this.ends.forEach((end) => end.clear());
    return { delays, rate };
  }
}

/** An Interest and its Data, as each host sends them. */
function framesOf(carrier: Carrier, number: number): Buffer[] {
  const name = parseName(`/h2/${marker}${String(number).padStart(digits, '0')}`);
  const packets = [
    encodeInterest({ name, nonce: number, lifetimeMs: 60_000 }),
    encodeData({ name, content: Buffer.alloc(contentBytes) }),
  ];
  return packets.map((packet, side) =>
    carrier === 'UDP/IP'
      ? udpFrame(hosts[side], hosts[1 - side], packet)
      : ethernetFrame(npcMac, hosts[side].mac, ndnEthertype, packet),
  );
}
