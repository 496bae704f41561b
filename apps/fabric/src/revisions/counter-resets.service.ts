import { Injectable, type OnModuleInit } from '@nestjs/common';
import type { Exchange } from '@fixp/model';
import { Log } from '@fixp/service-kit';
import { messageOf } from '@fixp/util';
import { portCounters } from '../ports/port-counters.js';
import type { SwitchSession } from '../switches/switch-session.js';
import { CounterResetsRepository } from './counter-resets.repository.js';

/** A port's counters start from zero when it passes to another member. */
@Injectable()
export class CounterResetsService implements OnModuleInit {
  /** By switch: the latest revision for which that was done. */
  private readonly done = new Map<string, number>();

  constructor(
    private readonly repository: CounterResetsRepository,
    private readonly log: Log,
  ) {}

  async onModuleInit(): Promise<void> {
    const rows = await this.repository.load();
    rows.forEach((row) => this.done.set(row.switch, row.revision));
  }

  /** Call it once the earlier members' entries are gone. A switch that refuses keeps its counts. */
  async reset(session: SwitchSession, { ports, revision }: Exchange): Promise<void> {
    const { name } = session;
    const due = ports.filter(
      (port) => port.switch === name && (port.vacatedIn ?? 0) > (this.done.get(name) ?? 0),
    );
    if (due.length === 0) {
      return;
    }
    try {
      for (const { name: counter, cellsOf } of Object.values(portCounters)) {
        const indexes = due.flatMap(({ number }) => cellsOf(number)).map(({ cell }) => cell);
        await session.writeAll(counter, indexes, (client, batch) =>
          client.resetCounters(counter, batch),
        );
      }
    } catch (error) {
      return this.warn(name, error);
    }
    this.done.set(name, revision);
    // It is stored so that a new leader does not reset them again, which forwarding need not await.
    this.repository
      .save({ switch: name, revision })
      .catch((error: unknown) => this.warn(name, error));
  }

  private warn(name: string, error: unknown): void {
    this.log.warn({ switch: name, cause: messageOf(error) }, "Cannot reset reused ports' counters");
  }
}
