import { randomInt } from 'node:crypto';
import { setTimeout as delay } from 'node:timers/promises';
import { parseEndpoint } from '@fixp/frames';
import { encodeComponent, genericComponent, nameBytes, parseName } from '@fixp/ndn/p4nf';
import { encodeData, encodeInterest, encodeTlv, Tlv } from '@fixp/ndn/wire';
import { openUdpSocket, type UdpDestination, type UdpSocket } from '@fixp/p4/ports';

export const prefix = '/bench/producer';
const controlParameters = 104;
const placeholder = '########';
/** A window that has not moved for this long is counted as lost, and sent again. */
const stallMs = 500;

export interface Trial {
  exchanges: number;
  seconds: number;
  lost: number;
}

/**
 * A consumer and a producer that cost as little as they can: each patches a number into a ready
 * packet. Every name is new, so no cache helps. The Data's digest is not kept right.
 */
export class Generator {
  private readonly name = parseName(`${prefix}/objects/${placeholder}`);
  private readonly interest = encodeInterest({ name: this.name, nonce: 0 });
  private readonly interestNumberAt = this.interest.indexOf(placeholder);
  private data = encodeData({ name: this.name });
  private dataNumberAt = 0;
  private sockets: UdpSocket[] = [];
  private consumer: UdpDestination | undefined = undefined;
  private producer: UdpDestination | undefined = undefined;
  private number = randomInt(2 ** 24);
  private answered = 0;
  private isRunning = false;

  /** The addresses of the two forwarders' UDP faces. */
  static async open(consumerFace: string, producerFace: string): Promise<Generator> {
    const generator = new Generator();
    const anyPort = parseEndpoint('127.0.0.1:0');
    const consumer = await openUdpSocket(anyPort, (bytes, at, length) =>
      generator.onData(bytes, at, length),
    );
    const producer = await openUdpSocket(anyPort, (bytes, at) => generator.onInterest(bytes, at));
    generator.sockets = [consumer, producer];
    generator.consumer = consumer.destination(parseEndpoint(consumerFace));
    generator.producer = producer.destination(parseEndpoint(producerFace));
    return generator;
  }

  get producerPort(): number {
    return this.sockets[1].local.port;
  }

  /** Unsigned, which an NPC accepts. */
  register(): void {
    const parameters = encodeTlv(
      controlParameters,
      encodeTlv(Tlv.Name, nameBytes(parseName(prefix))),
    );
    const last = encodeComponent({ type: genericComponent, value: parameters.toString('latin1') });
    const command = encodeInterest({ name: parseName('/localhop/nfd/rib/register') + last });
    this.producer?.send(command, 0, command.length);
  }

  /** Keeps `window` Interests under way. */
  async run(window: number, contentBytes: number, seconds: number): Promise<Trial> {
    this.data = encodeData({ name: this.name, content: Buffer.alloc(contentBytes) });
    this.dataNumberAt = this.data.indexOf(placeholder);
    const [firstNumber, startedAt] = [this.number, performance.now()];
    this.answered = 0;
    this.isRunning = true;
    for (let seen = 0; performance.now() - startedAt < 1000 * seconds;) {
      for (let count = this.answered === seen ? window : 0; count > 0; count -= 1) {
        this.ask();
      }
      seen = this.answered;
      await delay(stallMs);
    }
    this.isRunning = false;
    const trial = { exchanges: this.answered, seconds: (performance.now() - startedAt) / 1000 };
    await delay(stallMs / 2);
    return { ...trial, lost: this.number - firstNumber - this.answered };
  }

  async close(): Promise<void> {
    await Promise.all(this.sockets.map((socket) => socket.close()));
  }

  private ask(): void {
    const { interest } = this;
    this.number += 1;
    interest.writeUInt32BE(this.number, this.interestNumberAt);
    interest.writeUInt32BE(this.number, interest.length - 4);
    this.consumer?.send(interest, 0, interest.length);
  }

  private onInterest(bytes: Uint8Array, at: number): void {
    const { data } = this;
    if (bytes[at] === Tlv.Interest) {
      for (let index = 0; index < 4; index += 1) {
        data[this.dataNumberAt + index] = bytes[at + this.interestNumberAt + index];
      }
      this.producer?.send(data, 0, data.length);
    }
  }

  private onData(bytes: Uint8Array, at: number, length: number): void {
    // NFD wraps Data to mark congestion. A Nack is far shorter than any Data here.
    if (bytes[at] === Tlv.Data || length > this.data.length) {
      this.answered += 1;
      if (this.isRunning) {
        this.ask();
      }
    }
  }
}
