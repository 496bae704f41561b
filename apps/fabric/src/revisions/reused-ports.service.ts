import { Injectable, type OnModuleInit } from '@nestjs/common';
import type { Exchange } from '@fixp/model';
import { AppliedRevisionsRepository } from './applied-revisions.repository.js';

/**
 * A plane's entries name ports, and outlive the plane's absence. So a port that has passed to
 * another member is closed to each architecture until its plane has caught up with that.
 */
@Injectable()
export class ReusedPortsService implements OnModuleInit {
  /** By plane. */
  private readonly applied = new Map<string, number>();

  constructor(private readonly repository: AppliedRevisionsRepository) {}

  async onModuleInit(): Promise<void> {
    const rows = await this.repository.load();
    rows.forEach(({ plane, revision }) => this.applied.set(plane, revision));
  }

  /** It is stored, so that a new leader neither opens a port early nor closes one again. */
  async noteApplied(plane: string, revision: number): Promise<void> {
    if (revision > (this.applied.get(plane) ?? 0)) {
      await this.repository.save({ plane, revision });
      this.applied.set(plane, revision);
    }
  }

  /** The revision, with each port enabled only for the planes that it is open to. */
  openPart(exchange: Exchange): Exchange {
    const ports = exchange.ports.map((port) => {
      const { vacatedIn = 0 } = port;
      const planes = Object.entries(port.planes);
      const open = planes.filter(([plane]) => vacatedIn <= (this.applied.get(plane) ?? 0));
      return open.length === planes.length ? port : { ...port, planes: Object.fromEntries(open) };
    });
    return { ...exchange, ports };
  }
}
