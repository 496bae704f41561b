import { readFileSync } from 'node:fs';
import { setTimeout as delay } from 'node:timers/promises';
import { hosts } from '@fixp/bench-kit';
import type { Namespace, TestNetwork } from '@fixp/test-kit';
import { Generator } from './generator.js';
import { tcpGigabits } from './tcp.js';

export interface Trial {
  /** Frames per second that the generator managed. */
  offered: number;
  sent: number;
  arrived: number;
}

const drainCheckMs = 20;
/** No frame of a case is addressed to it, so the receiving host drops them as early as it can. */
const unusedMac = '02:00:00:00:00:99';

/** What all CPUs have spent on programs, the kernel and interrupts. Linux counts in 10 ms. */
function busyNanoseconds(): number {
  const [user, nice, system, , , irq, softIrq] = readFileSync('/proc/stat', 'utf8')
    .split(/\s+/)
    .slice(1)
    .map(Number);
  return 1e7 * (user + nice + system + irq + softIrq);
}

/** Two hosts, each on a veth pair that ends in the exchange's namespace. */
export class Wiring {
  private constructor(
    readonly interfaces: string[],
    private readonly sender: Namespace,
    private readonly receiver: Namespace,
    private readonly generator: Generator,
  ) {}

  static async create(network: TestNetwork, name: string): Promise<Wiring> {
    const interfaces = [`${name}1`, `${name}2`];
    const ends: Namespace[] = [];
    for (const [index, { mac, address }] of hosts.entries()) {
      const end = await network.addVethHost(interfaces[index], {
        mac,
        addresses: [`${address}/24`],
      });
      await end.run('sh', '-c', 'echo 1 > /proc/sys/net/ipv6/conf/eth0/disable_ipv6');
      ends.push(end);
    }
    await ends[1].ip(`link set eth0 address ${unusedMac}`);
    const generator = await ends[0].within(() => new Generator('eth0'));
    return new Wiring(interfaces, ends[0], ends[1], generator);
  }

  /** The round trips of pings 2 ms apart, in microseconds. The switch sleeps between them. */
  async ping(count: number): Promise<number[]> {
    const output = await this.withReceiver(() =>
      this.sender.run('ping', `-c${count}`, '-i0.002', hosts[1].address),
    );
    return [...output.matchAll(/time=([\d.]+) ms/g)].map(([, time]) => 1000 * Number(time));
  }

  /** In Gbit/s. */
  tcp(): Promise<number> {
    return this.withReceiver(() => tcpGigabits(this.sender, this.receiver));
  }

  /** The frames a second that arrive, from this many threads that send at full speed. */
  async floodFrom(threads: number, frame: Buffer, seconds: number): Promise<number> {
    const generators = await this.sender.within(() =>
      Array.from({ length: threads }, () => new Generator('eth0')),
    );
    const before = this.received();
    await Promise.all(generators.map((generator) => generator.flood(frame, seconds)));
    generators.forEach((generator) => generator.close());
    return (this.received() - before) / seconds;
  }

  /** The time of all CPUs for each frame that arrives. It needs a machine that is otherwise idle. */
  async nanosecondsPerFrame(frame: Buffer, seconds: number, countsSent: boolean): Promise<number> {
    const before = busyNanoseconds();
    const { sent, arrived } = await this.trial(frame, Infinity, seconds);
    return (busyNanoseconds() - before) / (countsSent ? sent : arrived);
  }

  async trial(frame: Buffer, rate: number, seconds: number): Promise<Trial> {
    const before = this.received();
    const sent = this.generator.send(frame, rate, seconds);
    let last;
    do {
      last = this.received();
      await delay(drainCheckMs);
    } while (this.received() !== last);
    return { offered: sent / seconds, sent, arrived: last - before };
  }

  close(): void {
    this.generator.close();
  }

  private async withReceiver<Result>(work: () => Promise<Result>): Promise<Result> {
    await this.receiver.ip(`link set eth0 address ${hosts[1].mac}`);
    const result = await work();
    await this.receiver.ip(`link set eth0 address ${unusedMac}`);
    return result;
  }

  private received(): number {
    const counters = readFileSync(`/proc/${this.receiver.id}/net/dev`, 'utf8');
    return Number(/eth0: *\d+ +(\d+)/.exec(counters)?.[1]);
  }
}
