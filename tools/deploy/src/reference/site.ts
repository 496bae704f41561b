import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { Namespace, temporaryFolder } from '@fixp/test-kit';
import { Machine } from './machine.js';

/** If it is set, logs and the engine's build cache stay in this folder for the next run. */
export const keptFolder = process.env.KEEP_FOLDER;

export const routerAddress = '198.51.100.254';

/** Machines on one LAN, whose router has no route out. */
export class Site {
  readonly folder = temporaryFolder();
  readonly logs: string;
  /** Lines for the `/etc/hosts` of the machines that are added later. */
  readonly hosts = ['127.0.0.1 localhost'];
  private readonly cleanUps: (() => unknown)[] = [];

  private constructor(
    name: string,
    readonly router: Namespace,
  ) {
    this.logs = join(keptFolder ?? this.folder, 'logs', name);
    rmSync(this.logs, { recursive: true, force: true });
    this.onClose(() => rmSync(this.folder, { recursive: true }));
    this.onClose(() => router.close());
  }

  static async open(name: string): Promise<Site> {
    const site = new Site(name, await Namespace.create());
    await site.router.ip('link add lan up type bridge', `address add ${routerAddress}/24 dev lan`);
    await site.router.run('sysctl', 'net.ipv4.ip_forward=1');
    return site;
  }

  async addMachine(name: string, address: string): Promise<Machine> {
    const folders = { folder: join(this.folder, name), logs: join(this.logs, name) };
    const machine = await Machine.start({ name, address, ...folders });
    this.onClose(() => machine.stop());
    await this.router.ip(
      `link add ${name} up master lan type veth peer name eth0 netns ${machine.network.id}`,
    );
    await machine.network.ip(
      `address add ${address}/24 dev eth0`,
      'link set eth0 up',
      `route add default via ${routerAddress}`,
    );
    await machine.run('rm -f /etc/resolv.conf; echo nameserver 127.0.0.1 > /etc/resolv.conf');
    await machine.write('/etc/hosts', [...this.hosts, `${address} ${name}\n`].join('\n'));
    return machine;
  }

  /** A bare network namespace, with no link yet. */
  async addHost(): Promise<Namespace> {
    const host = await Namespace.create();
    this.onClose(() => host.close());
    return host;
  }

  /** These run last first, and each runs even if another fails. */
  onClose(cleanUp: () => unknown): void {
    this.cleanUps.unshift(cleanUp);
  }

  async close(): Promise<void> {
    const errors: unknown[] = [];
    for (const cleanUp of this.cleanUps.splice(0)) {
      try {
        await cleanUp();
      } catch (error) {
        errors.push(error);
      }
    }
    if (errors.length > 0) {
      throw errors[0];
    }
  }
}
