import { Injectable } from '@nestjs/common';
import type { Exchange } from '@fixp/model';
import { Packets, type Plane, whenReady, DesiredEntries } from '@fixp/plane-kit';
import { MachineStore } from './machines/machine-store.js';
import { Registrar } from './machines/registrar.js';
import { Repair } from './routing/repair.js';
import { Site } from './site.js';

/** Gives each revision to the two halves of the plane: the machines, and the paths between nodes. */
@Injectable()
export class HypercubePlane implements Plane {
  readonly registrar: Registrar;
  private configured: Site | undefined;

  constructor(
    private readonly repair: Repair,
    store: MachineStore,
    packets: Packets,
    desired: DesiredEntries,
  ) {
    this.registrar = new Registrar(store, desired, packets);
  }

  /** Gives the current revision, or tells the caller to try again. */
  requireReady(): Site {
    return whenReady(this.configured);
  }

  async configure(exchange: Exchange): Promise<void> {
    const site = new Site(exchange);
    await this.repair.configure(site);
    await this.registrar.configure(site);
    this.configured = site;
  }

  settle(timeoutMs: number): Promise<string[]> {
    return this.repair.settle(timeoutMs);
  }
}
