import { Injectable } from '@nestjs/common';
import type { Exchange } from '@fixp/model';
import { type Plane, DesiredEntries } from '@fixp/plane-kit';
import { AdapService } from '../adap/adap.service.js';
import { bilateralEntries } from '../edges/bilateral-entries.js';
import { coreEntries } from '../edges/core-entries.js';
import { EdgesService } from '../edges/edges.service.js';
import { NdvrService } from '../ndvr/ndvr.service.js';
import { PinsService } from '../pins/pins.service.js';
import { RoutesService } from '../routes/routes.service.js';

/** Gives each revision to the features. Routes and pins come first, since the others read them. */
@Injectable()
export class PlaneService implements Plane {
  constructor(
    private readonly adap: AdapService,
    private readonly edges: EdgesService,
    private readonly pins: PinsService,
    private readonly routes: RoutesService,
    private readonly ndvr: NdvrService,
    private readonly desired: DesiredEntries,
  ) {}

  async configure(exchange: Exchange): Promise<void> {
    void this.desired.replace('core', coreEntries(exchange));
    void this.desired.replace('bilateral', bilateralEntries(exchange));
    await this.routes.configure(exchange);
    await this.pins.configure(exchange);
    await this.adap.configure(exchange);
    this.edges.configure(exchange);
    await this.ndvr.configure(exchange);
  }

  async settle(timeoutMs: number): Promise<string[]> {
    return (await Promise.all([this.edges.settle(timeoutMs), this.adap.settle(timeoutMs)])).flat();
  }
}
