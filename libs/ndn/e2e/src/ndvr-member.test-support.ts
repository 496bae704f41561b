import { createSocket, type Socket } from 'node:dgram';
import { once } from 'node:events';
import {
  type Certificate,
  defaultTimers,
  type Key,
  ndvrPrefix,
  Router,
  systemClock,
} from '@fixp/ndn/ndvr';
import { parseName } from '@fixp/ndn/p4nf';
import { DataView, encodeData, encodeInterest, InterestView, spanOf, Tlv } from '@fixp/ndn/wire';
import { waitFor } from '@fixp/util';

const nackFieldType = Buffer.from('fd0320', 'hex');
let nonce = 0;

export interface MemberOptions {
  key: Key;
  anchors: Certificate[];
  prefixes: string[];
  multipath?: boolean;
  /** Changes what its router sends. */
  alter?(packet: Buffer): Buffer;
}

/** A member's NDVR router on a UDP face. It also answers any Interest with its own label. */
export class NdvrMember {
  readonly router: Router;
  key: Key;
  /** Whether its router has lost a route since this was last cleared. */
  hasLostRoute = false;
  private readonly answers: Buffer[] = [];

  private constructor(
    private readonly label: string,
    private readonly socket: Socket,
    options: MemberOptions,
  ) {
    this.key = options.key;
    this.router = new Router({
      name: this.key.certificate.identity,
      clock: systemClock,
      random: Math.random,
      timers: { ...defaultTimers, fetchMs: [0, 0], deferMs: 0, answerMs: [0, 0] },
      multipath: options.multipath ?? true,
      faces: () => ['exchange'],
      send: (_, packet) => socket.send(options.alter?.(packet) ?? packet),
      key: () => this.key,
      anchors: () => options.anchors,
      onRoute: (_, hops) => (this.hasLostRoute ||= hops.length === 0),
    });
    socket.on('message', (packet) => this.receive(packet));
    options.prefixes.forEach((prefix) => this.router.advertise(prefix));
  }

  static async open(label: string, port: number, options: MemberOptions): Promise<NdvrMember> {
    const socket = createSocket('udp4').on('error', () => undefined);
    socket.connect(port, '127.0.0.1');
    await once(socket, 'connect');
    return new NdvrMember(label, socket, options);
  }

  /** The prefixes that it has learned. */
  get learned(): string[] {
    const prefixes = this.router.entries.map(({ prefix }) => prefix);
    return prefixes.filter((prefix) => this.router.nextHops(prefix).length > 0).sort();
  }

  /** The label of the member that answers, or `Nack`. */
  async fetch(prefix: string): Promise<string | false> {
    nonce += 1;
    const name = parseName(`${prefix}/${nonce}`);
    this.socket.send(encodeInterest({ name, nonce }));
    const answer = await waitFor(`an answer for ${prefix}`, () =>
      this.answers.find((packet) => packet.includes(name, 0, 'latin1')),
    );
    const data = new DataView();
    return data.read(spanOf(answer))
      ? answer.includes(nackFieldType) && 'Nack'
      : answer.toString('utf8', data.contentStart, data.contentEnd);
  }

  close(): void {
    this.router.stop();
    this.socket.close();
  }

  private receive(packet: Buffer): void {
    this.router.receive('exchange', packet);
    const interest = new InterestView();
    if (packet[0] !== Tlv.Interest) {
      this.answers.push(packet);
    } else if (!interest.read(spanOf(packet)) && !interest.canBePrefix) {
      const { name } = interest;
      if (!name.startsWith(ndvrPrefix)) {
        this.socket.send(encodeData({ name, content: Buffer.from(this.label) }));
      }
    }
  }
}
