import { rmSync } from 'node:fs';
import { join, resolve } from 'node:path';
import type { Exchange } from '@fixp/model';
import { clearPinFolder } from '@fixp/p4/ebpf-engine';
import { offerHandover, ProcessGroup, writePrivateFile, type ManagedProcess } from '@fixp/servers';
import { ExchangeFeed, type Bus } from '@fixp/service-kit';
import { messageOf, Rerunner } from '@fixp/util';
import { switchTlsSettings } from './certificates.js';
import { Launcher, replicaNames } from './launcher.js';
import { pinFolderFor } from './pin-folder.js';
import { choosePlanes, helpersOf, planesUsedBy } from './planes.js';
import type { SupervisorOptions } from './options.js';
import { openResources, type Connection, type Resources } from './resources.js';
import { storageSecretOf } from './secrets.js';

/** Runs every process of an exchange, and starts planes and helpers as revisions need them. */
export class Supervisor {
  readonly connection: Connection;
  readonly feed: ExchangeFeed;
  private readonly launcher: Launcher;
  private readonly helpers = new Set<ManagedProcess>();
  private readonly reconciler = new Rerunner(() => this.reconcile());
  private withdrawHandover: (() => void) | undefined;
  private stopping: Promise<void> | undefined;

  private constructor(
    private readonly options: SupervisorOptions,
    private readonly resources: Resources,
  ) {
    this.connection = resources.connection;
    this.launcher = new Launcher(resources.group, resources.environment);
    this.feed = new ExchangeFeed(resources.bus);
  }

  /** Resolves once every process is ready, which is before the switches are programmed. */
  static async start(options: SupervisorOptions): Promise<Supervisor> {
    const planes = choosePlanes(options.planes);
    let started = false;
    const group = await ProcessGroup.open(resolve(options.data), (text) => {
      if (started) {
        options.onNotice?.(text);
      }
    });
    const abort = (): void => void group.stop();
    options.signal?.addEventListener('abort', abort);
    let supervisor: Supervisor | undefined;
    try {
      options.signal?.throwIfAborted();
      rmSync(join(group.folder, 'connection.json'), { force: true });
      clearPinFolder(pinFolderFor(group.folder));
      await options.preflight?.();
      supervisor = new Supervisor(options, await openResources(group, options));
      await supervisor.launch(planes);
      started = true;
      return supervisor;
    } catch (error) {
      await (supervisor ?? group).stop();
      throw error;
    } finally {
      options.signal?.removeEventListener('abort', abort);
    }
  }

  get data(): string {
    return this.resources.group.folder;
  }

  /** A connection to the bus with full access. */
  get bus(): Bus {
    return this.resources.bus;
  }

  get processes(): ManagedProcess[] {
    return this.resources.group.all;
  }

  /** What a service is given to reach NATS and PostgreSQL. */
  credentialsOf(service: string): { NATS_URL: string; DATABASE_URL: string } {
    return {
      NATS_URL: this.resources.natsUrl(service),
      DATABASE_URL: this.resources.databaseUrl(service),
    };
  }

  stop(): Promise<void> {
    this.stopping ??= (async () => {
      rmSync(join(this.data, 'connection.json'), { force: true });
      this.withdrawHandover?.();
      await this.resources.bus.close();
      await this.resources.group.stop();
      clearPinFolder(pinFolderFor(this.data));
    })();
    return this.stopping;
  }

  private async launch(planes: string[]): Promise<void> {
    const { connection, launcher } = this;
    const { listeners, certificates } = this.resources;
    await launcher.start('switch', 'switch', {
      ...switchTlsSettings(certificates?.switch),
      FIXP_SWITCH_ADDRESS: connection.switch,
      FIXP_PIN_FOLDER: pinFolderFor(this.data),
      FIXP_ATTACH_SECRET: this.attachSecret(),
    });
    for (const [index, name] of replicaNames('exchange', listeners.length).entries()) {
      await launcher.start('exchange', name, {
        ...this.credentialsOf('exchange'),
        ...listeners[index],
        FIXP_ADMIN_TOKEN: connection.token,
      });
    }
    await this.startReplicas('fabric', {
      ...switchTlsSettings(certificates?.fabric),
      FIXP_SWITCH_ADDRESS: connection.switch,
    });
    for (const plane of planes) {
      await this.startReplicas(plane);
    }
    const ready = Promise.all(this.processes.map((managed) => managed.ready()));
    this.feed.onChange(() => {
      this.reconciler.run().catch((error: unknown) => {
        if (!this.stopping) {
          this.options.onNotice?.(messageOf(error));
        }
      });
    });
    await ready;
    this.withdrawHandover = await offerHandover(this.resources.group);
    writePrivateFile(join(this.data, 'connection.json'), JSON.stringify(connection, null, 2));
  }

  /** A plane that falls out of use keeps running, since it has entries to withdraw. */
  private async reconcile(): Promise<void> {
    const exchange = this.feed.current as Exchange;
    const { group, certificates } = this.resources;
    for (const plane of planesUsedBy(exchange).filter((name) => !group.find(name))) {
      await this.startReplicas(plane);
    }
    const desired = helpersOf(exchange);
    for (const helper of desired.filter(({ name }) => !group.find(name))) {
      const settings = {
        NATS_URL: this.resources.natsUrl(helper.app),
        ...(certificates && { FIXP_SWITCH_CA: certificates.switch.ca }),
        FIXP_SWITCH: helper.switch,
        FIXP_ATTACH_SECRET: this.attachSecret(),
      };
      this.helpers.add(await this.launcher.start(helper.app, helper.name, settings));
    }
    for (const helper of this.helpers) {
      if (!desired.some(({ name }) => name === helper.name)) {
        this.helpers.delete(helper);
        await group.remove(helper);
      }
    }
  }

  private async startReplicas(service: string, settings: NodeJS.ProcessEnv = {}): Promise<void> {
    for (const name of replicaNames(service, this.options.replicas ?? 1)) {
      await this.launcher.start(service, name, {
        ...this.credentialsOf(service),
        ...storageSecretOf(service, this.data, this.resources.environment),
        ...settings,
      });
    }
  }

  private attachSecret(): string {
    return this.resources.environment.FIXP_ATTACH_SECRET || this.resources.secrets('attach');
  }
}
