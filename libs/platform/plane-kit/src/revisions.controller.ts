import { Controller, Inject, type OnApplicationBootstrap } from '@nestjs/common';
import type { busV1 } from '@fixp/api';
import type { Exchange } from '@fixp/model';
import { Bus, ExchangeFeed, Log, planeSettleCall, settleCall } from '@fixp/service-kit';
import { BusCall } from '@fixp/service-kit/nest';
import { Changes, messageOf, Rerunner, settlesWithin } from '@fixp/util';
import { AppliedRevision } from './applied-revision.js';
import { PLANE } from './tokens.js';
import { DesiredEntries } from './entries/desired-entries.js';

export interface Plane {
  /**
   * Called with the newest revision, one call at a time, and again if it fails. By the end of the
   * first call the plane must have declared all its entries, those of its stored state included:
   * the fabric then removes any other.
   */
  configure(exchange: Exchange): Promise<void> | void;
  /** Waits for whatever else must follow a revision, such as helpers, and gives the problems. */
  settle?(timeoutMs: number): Promise<string[]>;
}

const retryMs = 1000;

/** Feeds revisions to the plane, and tells the exchange when the switches have the result. */
@Controller()
export class RevisionsController implements OnApplicationBootstrap {
  private configured = -1;
  private failure: string | undefined;
  private readonly changes = new Changes();
  private readonly configuring = new Rerunner(() => this.configure());

  constructor(
    @Inject(PLANE) private readonly findPlane: () => Plane,
    private readonly bus: Bus,
    private readonly feed: ExchangeFeed,
    private readonly log: Log,
    private readonly desired: DesiredEntries,
    private readonly applied: AppliedRevision,
  ) {}

  onApplicationBootstrap(): void {
    this.feed.onChange(() => void this.configuring.run());
  }

  private async configure(): Promise<void> {
    const exchange = this.feed.current;
    if (!exchange || exchange.revision === this.configured) {
      return;
    }
    try {
      await this.findPlane().configure(exchange);
    } catch (error) {
      this.failure = messageOf(error);
      this.log.error({ revision: exchange.revision, cause: this.failure }, 'A revision failed');
      setTimeout(() => void this.configuring.run(), retryMs).unref();
      return;
    }
    this.failure = undefined;
    this.configured = exchange.revision;
    this.desired.startSync();
    this.applied.set(exchange);
    this.changes.notify();
  }

  @BusCall(settleCall)
  async settle({ revision, timeoutMs }: busV1.SettleRequest): Promise<busV1.SettleReply> {
    const { name } = this.bus;
    const deadline = Date.now() + timeoutMs;
    const remaining = (): number => Math.max(0, deadline - Date.now());
    if (!(await this.changes.until(() => this.configured >= revision, timeoutMs))) {
      const cause = this.failure ?? 'it is still working on it';
      return { problems: [`The ${name} plane has not applied revision ${revision}: ${cause}`] };
    }
    if (!(await settlesWithin(this.desired.flushed(), remaining()))) {
      return { problems: [`The fabric has not taken the entries of the ${name} plane`] };
    }
    if (!(await this.applied.untilReported(remaining()))) {
      return { problems: [`The fabric has not opened a port that has a new member to ${name}`] };
    }
    const request = { revision, timeoutMs: remaining() };
    const { problems } = await this.bus.request(planeSettleCall(name), request, {
      timeoutMs: remaining() + retryMs,
    });
    if (problems.length > 0) {
      return { problems };
    }
    return { problems: (await this.findPlane().settle?.(remaining())) ?? [] };
  }
}
