import { execFile } from 'node:child_process';
import { randomInt } from 'node:crypto';
import { existsSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { findNatsServer, ProcessGroup, startPostgres } from '@fixp/servers';
import { answersOk, withDatabase } from '@fixp/supervisor';
import { temporaryFolder } from '@fixp/test-kit';
import { getOrCreate, packagePath } from '@fixp/util';

/** A container, as Kubernetes or Compose describes one. */
export interface Container {
  name: string;
  /** Containers of one host share its address. */
  host: string;
  /** `fixp-APP` stands for that app's own image, and anything else for the whole one. */
  image?: string;
  command: string[];
  environment: Record<string, string>;
  /** Paths in the container, each with its path in the cluster's storage. */
  mounts: Record<string, string>;
  /** The first says when it is ready. */
  probes: Probe[];
}

/** A port and a path, as in `9090/readyz`, or a command to run in the container. */
export type Probe = string | string[];

const stageImage = packagePath('tools/deploy/stage-image.js');
const execute = promisify(execFile);

/**
 * Runs containers as plain processes, from the image's files. Each host gets a loopback address
 * of its own, which replaces its names and 0.0.0.0 in commands, environments and files.
 */
export class LocalCluster {
  private readonly network = `127.${randomInt(1, 255)}.${randomInt(1, 255)}`;
  private readonly addresses = new Map<string, string>();
  private readonly substitutes = new Map<string, string>();
  private readonly started: Container[] = [];

  private constructor(readonly group: ProcessGroup) {}

  static async open(): Promise<LocalCluster> {
    const cluster = new LocalCluster(await ProcessGroup.open(temporaryFolder(), () => undefined));
    await execute(process.execPath, [stageImage, cluster.image]);
    return cluster;
  }

  get image(): string {
    return join(this.group.folder, 'image');
  }

  addressOf(host: string): string {
    return getOrCreate(this.addresses, host, () => `${this.network}.${this.addresses.size + 1}`);
  }

  addName(name: string, host: string): void {
    this.substitutes.set(name, this.addressOf(host));
  }

  /** The embedded server stands in for PostgreSQL's own image, under its name and settings. */
  async startPostgres(name: string, container: Container): Promise<void> {
    const { environment } = container;
    const password = environment.POSTGRES_PASSWORD;
    const { url } = await startPostgres(this.group, { password, disposable: true });
    await withDatabase(url, (client) => client.query(`CREATE DATABASE ${environment.POSTGRES_DB}`));
    this.substitutes.set(`${name}:5432`, new URL(url).host);
    this.started.push({ ...container, environment: { PGPORT: new URL(url).port } });
  }

  writeFile(container: Container, storagePath: string, text: string): void {
    const path = this.storage(storagePath);
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, this.localise(container, text));
  }

  /** Runs a container to its end, and gives its standard output. */
  async run(container: Container): Promise<string> {
    const { command, arguments: words, environment } = await this.prepare(container);
    return (await execute(command, words, { cwd: this.image, env: environment })).stdout;
  }

  async start(container: Container): Promise<void> {
    const { name, probes } = container;
    const app = /^fixp-([\w-]+):/.exec(container.image ?? '')?.[1];
    this.group.start({
      ...(await this.prepare(container)),
      name,
      service: container.command[0] === 'nats-server' ? 'nats' : name,
      folder: app ? await this.stage(app) : this.image,
      isReady: async () => probes.length === 0 || this.passes(container, probes[0]),
    });
    this.started.push(container);
  }

  /** Runs every probe of every container that was started, one at a time. */
  async probe(): Promise<{ name: string; probe: Probe; passed: boolean }[]> {
    const results = [];
    for (const container of this.started) {
      for (const probe of container.probes) {
        results.push({ name: container.name, probe, passed: await this.passes(container, probe) });
      }
    }
    return results;
  }

  async ready(): Promise<void> {
    await Promise.all(this.group.all.map((member) => member.ready()));
  }

  async stop(): Promise<void> {
    await this.group.stop();
    rmSync(this.group.folder, { recursive: true });
  }

  private passes(container: Container, probe: Probe): Promise<boolean> {
    const outcome =
      typeof probe === 'string'
        ? answersOk(`http://${this.addressOf(container.host)}:${probe}`)
        : this.run({ ...container, command: probe }).then(() => true);
    return outcome.catch(() => false);
  }

  private async stage(app: string): Promise<string> {
    const folder = `${this.image}-${app}`;
    if (!existsSync(folder)) {
      await execute(process.execPath, [stageImage, folder, app]);
    }
    return folder;
  }

  private async prepare(
    container: Container,
  ): Promise<{ command: string; arguments: string[]; environment: Record<string, string> }> {
    const [program, ...words] = container.command.map((word) => this.localise(container, word));
    const programs: Record<string, string[] | undefined> = {
      node: [process.execPath],
      fixp: [process.execPath, 'bin/fixp.js'],
      'nats-server': [await findNatsServer()],
    };
    const [command, ...first] = programs[program] ?? [program];
    const environment = Object.entries(container.environment).map(([name, value]) => [
      name,
      this.localise(container, value),
    ]);
    for (const path of Object.values(container.mounts).filter((path) => !/\.\w+$/.test(path))) {
      mkdirSync(this.storage(path), { recursive: true });
    }
    return {
      command,
      arguments: [...first, ...words],
      environment: Object.fromEntries(environment) as Record<string, string>,
    };
  }

  private localise({ host, mounts }: Container, text: string): string {
    const names = text.replace(
      /(?<=^|[/@])([\w.-]+)(:\d+)/g,
      (whole, name: string, port: string) => {
        const address = this.substitutes.get(name);
        return this.substitutes.get(whole) ?? (address ? address + port : whole);
      },
    );
    return names
      .replaceAll('0.0.0.0', this.addressOf(host))
      .replace(/(?<=^|[="])\/[^"\s]+/g, (path) => {
        const mount = Object.keys(mounts).find((start) => `${path}/`.startsWith(`${start}/`));
        return mount ? this.storage(mounts[mount]) + path.slice(mount.length) : path;
      });
  }

  private storage(path: string): string {
    return join(this.group.folder, 'storage', path);
  }
}
