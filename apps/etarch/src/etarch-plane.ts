import { status } from '@grpc/grpc-js';
import { Injectable } from '@nestjs/common';
import type { Exchange } from '@fixp/model';
import { Packets, type Plane, whenReady, DesiredEntries } from '@fixp/plane-kit';
import { Log, StatusError } from '@fixp/service-kit';
import { messageOf } from '@fixp/util';
import { DirectoryStore } from './directory/directory-store.js';
import type { Change } from './directory/rows.js';
import { Dtsa } from './dtsa.js';
import { EtarchMetrics } from './metrics.js';
import { RequestDesk } from './requests/request-desk.js';
import { Site } from './site.js';
import type { TableChange } from './workspace-tables.js';

/** Joins the DTSA to the ports, the fabric and the database. */
@Injectable()
export class EtarchPlane implements Plane {
  private started: Dtsa | undefined;
  private onStarted: ((dtsa: Dtsa) => void) | undefined;

  constructor(
    private readonly store: DirectoryStore,
    private readonly metrics: EtarchMetrics,
    private readonly log: Log,
    private readonly desired: DesiredEntries,
    packets: Packets,
  ) {
    const dtsa = new Promise<Dtsa>((resolve) => (this.onStarted = resolve));
    const desk = new RequestDesk(dtsa, (port, frame) => packets.send(port, frame), metrics);
    packets.onPunt((punted) => desk.receive(punted));
  }

  get dtsa(): Dtsa {
    return whenReady(this.started);
  }

  async configure(exchange: Exchange): Promise<void> {
    if (this.started) {
      this.started.configure(new Site(exchange));
      return;
    }
    this.started = new Dtsa(new Site(exchange), await this.store.load(), {
      save: (changes) => this.save(changes),
      install: (change) => this.install(change),
    });
    this.metrics.watch(this.started.directory);
    this.onStarted?.(this.started);
  }

  private async save(changes: Change[]): Promise<void> {
    try {
      await this.store.save(changes);
    } catch (error) {
      this.log.error({ cause: messageOf(error) }, 'Changes were not stored, and are refused');
      throw new StatusError(status.UNAVAILABLE, 'The change could not be stored; try again');
    }
  }

  /** A request that changes no entry may still depend on one that is on its way. */
  private async install(change: TableChange): Promise<void> {
    const [problems] = await Promise.all([this.desired.change(change), this.desired.flushed()]);
    if (problems.length > 0) {
      this.log.error({ problems }, 'A switch refused entries');
    }
  }
}
