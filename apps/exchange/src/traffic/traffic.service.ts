import { Injectable, type OnModuleDestroy, type OnModuleInit } from '@nestjs/common';
import type { v1 } from '@fixp/api';
import { Bus, countersCall, Log } from '@fixp/service-kit';
import { groupBy, messageOf } from '@fixp/util';
import { everyHour } from '../retention.js';
import { RevisionsService } from '../revisions/revisions.service.js';
import { helperTraffic } from '../status/helper-traffic.js';
import { readingOf, rowsBetween } from './readings.js';
import { coarse, fine, startOf, stepAt, stepsIn, stepsPerRow } from './steps.js';
import { TrafficRepository } from './traffic.repository.js';

const retryMs = 30_000;
/** Replicas read at different moments, so that the second usually finds the work done. */
const maxJitterMs = 2000;

/** Reads the switches' counters every five minutes, and keeps each member's share. */
@Injectable()
export class TrafficService implements OnModuleInit, OnModuleDestroy {
  private timer: NodeJS.Timeout | undefined;
  private pruner: NodeJS.Timeout | undefined;

  constructor(
    private readonly bus: Bus,
    private readonly log: Log,
    private readonly repository: TrafficRepository,
    private readonly revisions: RevisionsService,
  ) {}

  onModuleInit(): void {
    this.pruner = everyHour('prune the traffic history', this.log, () => this.prune());
    this.schedule(retryMs);
  }

  onModuleDestroy(): void {
    clearInterval(this.pruner);
    clearTimeout(this.timer);
    this.timer = undefined;
  }

  /** Does nothing if this step has its reading. */
  async record(nowMs = Date.now()): Promise<void> {
    const step = stepAt(nowMs, fine);
    if (step <= ((await this.repository.lastStep()) ?? 0)) {
      return;
    }
    const { switches } = await this.bus.request(countersCall, { switches: [] });
    const { exchange } = await this.revisions.latest();
    const { ports } = exchange;
    const readings = await Promise.all(
      switches.map(async ({ name, traffic }) => {
        const own = ports.filter((port) => port.switch === name);
        // A helper restarts by itself, so its counters are followed apart from its switch's.
        const helpers = await helperTraffic(this.bus, exchange, name);
        return [
          readingOf(name, traffic, own, step),
          ...helpers.map((helper) =>
            readingOf(`${name}/${helper.plane}`, helper.traffic, own, step),
          ),
        ];
      }),
    );
    await this.repository.save(readings.flat(), (pairs) => rowsBetween(pairs, ports));
  }

  async prune(nowMs = Date.now()): Promise<void> {
    for (const resolution of [fine, coarse]) {
      const first = stepAt(nowMs, resolution) - stepsIn(resolution.keptHours, resolution);
      // The newest step is not whole yet, so a history reaches back one further.
      await this.repository.deleteBefore(resolution, first - 1);
    }
  }

  /** It ends with the last whole step that has been read. */
  async history(memberUid: number, hours: number): Promise<v1.GetTrafficHistoryResponse> {
    const resolution = hours <= fine.keptHours ? fine : coarse;
    const { stepSeconds } = resolution;
    const lastRead = await this.repository.lastStep();
    const end = stepAt(lastRead === undefined ? Date.now() : startOf(lastRead, fine), resolution);
    const length = stepsIn(hours, resolution);
    const first = end - length;
    const rows = await this.repository.rowsFrom(memberUid, resolution, first);
    const series = [...groupBy(rows, (row) => row.architecture)].map(([architecture, own]) => {
      const ratesOf = (direction: 'bytesIn' | 'bytesOut'): number[] => {
        const byFirstStep = new Map(own.map((row) => [row.firstStep, row[direction]]));
        return Array.from({ length }, (_, index) => {
          const offset = (first + index) % stepsPerRow;
          return (8 * (byFirstStep.get(first + index - offset)?.[offset] ?? 0)) / stepSeconds;
        });
      };
      return { architecture, bitsIn: ratesOf('bytesIn'), bitsOut: ratesOf('bytesOut') };
    });
    return { startTime: new Date(startOf(first, resolution)), stepSeconds, series };
  }

  private schedule(maxDelayMs: number): void {
    const now = Date.now();
    const untilNextStep = startOf(stepAt(now, fine) + 1, fine) - now;
    const delayMs = Math.min(maxDelayMs, untilNextStep + (0.05 + Math.random()) * maxJitterMs);
    this.timer = setTimeout(() => void this.run(), delayMs).unref();
  }

  private async run(): Promise<void> {
    let maxDelayMs = Infinity;
    try {
      await this.record();
    } catch (error) {
      this.log.warn({ cause: messageOf(error) }, 'Cannot record the traffic; trying again');
      maxDelayMs = retryMs;
    }
    if (this.timer) {
      this.schedule(maxDelayMs);
    }
  }
}
