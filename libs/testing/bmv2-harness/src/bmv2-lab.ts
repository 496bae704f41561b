import { rm } from 'node:fs/promises';
import { type ExchangeOptions, startExchange, type TestExchange } from '@fixp/exchange-harness';
import { InterfaceMember } from '@fixp/p4/ports';
import { describeIf, temporaryFolder, TestNetwork, whyNoNamespaces } from '@fixp/test-kit';
import { compileForBmv2 } from './bmv2-program.js';
import { type Bmv2Switch, missingForBmv2, programs, startBmv2Switch } from './bmv2-switch.js';

/** Room for the fabric's and NDN's headers above 1,500 bytes. */
const cableMtu = 1756;

export function canRunBmv2(): boolean {
  return missingForBmv2().length === 0 && !whyNoNamespaces();
}

export function describeOnBmv2(name: string, body: () => void): void {
  describeIf(canRunBmv2(), `needs ${programs.join(', ')} and root`)(name, body);
}

/**
 * A network namespace with BMv2 switches, veth pairs and an exchange in it. This thread is inside
 * from `open` to `close`, which ends all of them.
 */
export class Bmv2Lab {
  /** BMv2 allocates every table in full, so a small cap keeps a dozen switches cheap. */
  readonly tableSize = 2048;
  private readonly folder = temporaryFolder();
  private readonly closers: (() => Promise<void>)[] = [];
  private switches = 0;

  private constructor(
    /** The path of p4c's build of p4/fixp.p4. */
    readonly program: string,
    readonly network: TestNetwork,
  ) {}

  static async open(): Promise<Bmv2Lab> {
    return new Bmv2Lab(await compileForBmv2(), await TestNetwork.open());
  }

  /** Makes veth pairs, each of `NAME` and `NAME-end`, on which the kernel sends nothing. */
  async addCables(...names: string[]): Promise<void> {
    const ends = names.flatMap((name) => [name, `${name}-end`]);
    await this.network.exchange.ip(
      ...names.map(
        (name) =>
          `link add ${name} mtu ${cableMtu} type veth peer name ${name}-end mtu ${cableMtu}`,
      ),
      ...ends.flatMap((end) => [`link set ${end} addrgenmode none`, `link set ${end} up`]),
    );
    // With offloads on, libpcap sizes BMv2's receive ring for 64 kB frames, and it holds only 32.
    const commands = ends.map((end) => `ethtool -K ${end} tso off gso off gro off`);
    await this.network.exchange.run('sh', '-ec', commands.join('\n'));
  }

  /** Sends and listens on `NAME-end`. */
  async openEnd(name: string): Promise<InterfaceMember> {
    const end = await InterfaceMember.open(`${name}-end`);
    this.onClose(() => end.close());
    return end;
  }

  /** Starts a switch with no program, given the interface of each port number. */
  startSwitch(interfaces: Record<number, string> = {}): Promise<Bmv2Switch> {
    return startBmv2Switch(this.network.exchange, this.folder, interfaces, this.switches++);
  }

  async startExchange(file: object, options: ExchangeOptions = {}): Promise<TestExchange> {
    const env = { FIXP_BMV2_PROGRAM: this.program, FIXP_BMV2_TABLE_SIZE: String(this.tableSize) };
    const exchange = await startExchange(file, { fixedPorts: true, env, ...options });
    this.onClose(() => exchange.stop());
    return exchange;
  }

  onClose(close: () => Promise<void>): void {
    this.closers.unshift(close);
  }

  async close(): Promise<void> {
    try {
      for (const close of this.closers) {
        await close();
      }
    } finally {
      await this.network.close();
      await rm(this.folder, { recursive: true });
    }
  }
}
