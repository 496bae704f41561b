import type { Counter } from 'prom-client';
import type { Log } from './log.js';
import { Metrics } from './metrics.js';

const peers = ['postgresql', 'nats', 'service', 'switch'] as const;
const logIntervalMs = 10_000;

/** What a process waited for. `service` is another of FIXP's, called over NATS. */
export type Peer = (typeof peers)[number];

/** Counts every wait that ran out, and logs one for each peer every ten seconds. */
export class MissedDeadlines {
  private readonly counter: Counter;
  private readonly loggedAt = new Map<Peer, number>();

  constructor(
    private readonly log: Log,
    metrics = new Metrics(),
  ) {
    const help = 'Waits that ran out.';
    this.counter = metrics.counter('fixp_missed_deadlines_total', help, ['peer']);
    peers.forEach((peer) => this.counter.inc({ peer }, 0));
  }

  record(peer: Peer, cause: string): void {
    this.counter.inc({ peer });
    if (performance.now() - (this.loggedAt.get(peer) ?? -Infinity) >= logIntervalMs) {
      this.loggedAt.set(peer, performance.now());
      this.log.warn({ peer, cause }, 'A deadline was missed');
    }
  }
}
