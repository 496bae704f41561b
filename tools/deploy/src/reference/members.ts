import { parse, stringify } from 'yaml';
import type { DemoFile } from '@fixp/cli-kit';
import { type Connection, FixpClient } from '@fixp/client';
import { demoFile, runDemos } from '@fixp/demo';
import type { Namespace } from '@fixp/test-kit';
import { messageOf, waitFor } from '@fixp/util';
import type { Machine } from './machine.js';
import { Section } from './manual.js';
import type { Site } from './site.js';
import type { Terminal } from './terminal.js';

const connect = new Section('Connect a member');

/** The demo's members, who send from the workstation, and Linux hosts at 192.0.2.N. */
export class Members {
  /** The members of the file that are not the demo's. */
  readonly others: Record<string, object> = {};

  private constructor(
    private readonly site: Site,
    private readonly terminal: Terminal,
    readonly file: DemoFile,
  ) {}

  /** `racks` has the machine of `edge-a` and of most switches, and then any other of `edge-b`. */
  static async plan(site: Site, terminal: Terminal, racks: Machine[]): Promise<Members> {
    let port = 20_000;
    const file = await demoFile(() => Promise.resolve(port++));
    for (const { ports } of Object.values(file.members)) {
      for (const [name, settings] of Object.entries(ports)) {
        const rack = (name.startsWith('edge-b/') && racks[1]) || racks[0];
        const text = JSON.stringify(settings)
          .replace('"remote":"127.0.0.1', `"remote":"${terminal.machine.options.address}`)
          .replaceAll('127.0.0.1', rack.options.address);
        Object.assign(settings, JSON.parse(text));
      }
    }
    if (racks.length > 1) {
      await cableRacks(file, racks);
    }
    return new Members(site, terminal, file);
  }

  /** The manual's member `west` for number 7, and one like it for another. */
  async addTunnel(number: number, listen?: string): Promise<Namespace> {
    const renumber = (text: string): string => text.replace(/(?<=[ ./]|:0)7\b/g, `${number}`);
    const { west } = parse(renumber(connect.block('west:'))) as DemoFile['members'];
    const [{ vxlan }] = Object.values(west.ports);
    vxlan.listen = listen ?? vxlan.listen;
    this.others[`west-${number}`] = west;

    const host = await this.site.addHost();
    await this.site.router.ip(
      `link add west${number} up type veth peer name eth0 netns ${host.id}`,
      `address add 203.0.113.1 peer 203.0.113.${number} dev west${number}`,
    );
    await host.ip(
      `address add 203.0.113.${number}/24 dev eth0`,
      'link set eth0 up',
      'route add default via 203.0.113.1',
    );
    await host.run('sh', '-ec', renumber(connect.block('ip link add')));
    return host;
  }

  /** A member on an interface of a switch's node. */
  async addCable(number: number, edge: string, rack: Machine): Promise<Namespace> {
    const [name, mac, address] = [
      `host${number}`,
      `02:00:00:00:01:0${number}`,
      `192.0.2.${number}`,
    ];
    const port = { interface: name, mac, ip: { addresses: [address] } };
    this.others[name] = { ports: { [`${edge}/${number}`]: port } };
    const host = await this.site.addHost();
    await rack.network.ip(`link add ${name} up type veth peer name eth0 netns ${host.id}`);
    await host.ip(`link set eth0 address ${mac} up`, `address add ${address}/24 dev eth0`);
    return host;
  }

  async apply(): Promise<void> {
    const members = { ...this.file.members, ...this.others };
    await this.terminal.write('exchange.yaml', stringify({ ...this.file, members }));
    for (const command of ['fixp plan', 'fixp apply']) {
      await this.terminal.run(`npx ${connect.inline(command).replace('FILE', 'exchange.yaml')}`);
    }
  }

  /** Once the exchange is healthy, sends traffic of every architecture. Gives what went wrong. */
  async sendTraffic(): Promise<string[]> {
    const [server, token] = (await this.terminal.run('echo $FIXP_SERVER $FIXP_TOKEN')).split(/\s/);
    const connection = { server, token };
    await waitUntilHealthy(connection);
    const results = await runDemos(this.file, connection);
    return results
      .filter(({ arrived }) => arrived.length === 0)
      .map(({ title, failure }) => `${title}: ${failure}`);
  }
}

/** Moves `edge-b` to the second rack's switch, and lays a cable for each of its links. */
async function cableRacks(file: DemoFile, [first, second]: Machine[]): Promise<void> {
  const inManual = new Section('On Kubernetes').inline('edge-b:');
  Object.assign(file.switches, parse(inManual));
  const links: object[] = [];
  for (const [index, ends] of file.links.entries()) {
    const name = `link${index}`;
    if (ends.some((end) => end.startsWith('edge-b/'))) {
      const peer = `peer name ${name} mtu 9000 netns ${second.network.id}`;
      await first.network.ip(`link add ${name} mtu 9000 up type veth ${peer}`);
      await second.network.ip(`link set ${name} up`);
      links.push(Object.fromEntries(ends.map((end) => [end, { interface: name }])));
    } else {
      links.push(ends);
    }
  }
  Object.assign(file, { links });
}

async function waitUntilHealthy(connection: Connection): Promise<void> {
  let problems: string[] = [];
  const isHealthy = async (): Promise<boolean> => {
    const client = new FixpClient(connection);
    try {
      await client.settle(10);
      const { services, switches, links } = await client.exchange.getStatus({});
      problems = [
        ...services.flatMap((service) => service.problems),
        ...[...switches, ...links].flatMap(({ problem }) => problem || []),
      ];
    } catch (error) {
      problems = [messageOf(error)];
    } finally {
      client.close();
    }
    return problems.length === 0;
  };
  await waitFor('health', isHealthy, { timeoutMs: 120_000, intervalMs: 1000 }).catch(() => {
    throw new Error(`The exchange did not become healthy:\n${problems.join('\n')}`);
  });
}
