import { Injectable } from '@nestjs/common';
import { helloIntervalMs, helloTopic } from '@fixp/ndn/bus';
import { Bus } from '@fixp/service-kit';

/** Well below the three seconds that lose a neighbour, so that an outage is seen first. */
const silenceMs = 2.5 * helloIntervalMs;

/** Tells a neighbour's silence from an outage between its NPC and the plane. */
@Injectable()
export class Contact {
  private readonly edges = new Map<string, { since: number; latest: number }>();

  constructor(bus: Bus) {
    bus.subscribe(helloTopic, ({ switch: edge }) =>
      this.edges.set(edge, { since: this.since(edge) ?? Date.now(), latest: Date.now() }),
    );
  }

  /** Whether an outage, with the grace after it, explains a silence since `heardAt`. */
  explains(edge: string, heardAt: number, graceMs: number): boolean {
    const since = this.since(edge);
    return since === undefined || (heardAt < since && Date.now() < since + graceMs);
  }

  private since(edge: string): number | undefined {
    const contact = this.edges.get(edge);
    return contact && Date.now() - contact.latest < silenceMs ? contact.since : undefined;
  }
}
