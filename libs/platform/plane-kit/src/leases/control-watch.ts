import { Injectable } from '@nestjs/common';
import { Bus, Database, revisionTopic, topologyTopic } from '@fixp/service-kit';

/** The exchange and the fabric each announce their shared value twice a second. */
const maxSilenceMs = 2000;
const unread = { encode: () => ({ finish: () => Buffer.of() }), decode: () => undefined };

/** For planes with leases, which must not end while no renewal could have got through. */
@Injectable()
export class ControlWatch {
  private readonly heardAt = new Map<string, number>();

  constructor(
    bus: Bus,
    private readonly database: Database,
  ) {
    for (const { subject } of [revisionTopic, topologyTopic]) {
      this.heardAt.set(subject, 0);
      bus.subscribe({ subject, message: unread }, () => this.heardAt.set(subject, Date.now()));
    }
  }

  /** Whether NATS, the exchange and the fabric are all at work, and PostgreSQL is not failing writes. */
  isHeard(): boolean {
    const since = Date.now() - maxSilenceMs;
    return Math.min(...this.heardAt.values()) > since && this.database.writeFailedAt < since;
  }
}
