import { Inject, Injectable } from '@nestjs/common';
import type { Exchange, Manifest } from '@fixp/model';
import { appliedCall, Bus, Log } from '@fixp/service-kit';
import { Changes, messageOf, Rerunner } from '@fixp/util';
import { DesiredEntries } from './entries/desired-entries.js';
import { MANIFEST } from './tokens.js';

const retryMs = 500;

/**
 * The revision for which the plane has declared its entries. The fabric keeps a port that has passed
 * to another member closed until it is told that the entries for the earlier one are gone.
 */
@Injectable()
export class AppliedRevision {
  current: Exchange | undefined;
  private reported = 0;
  private readonly reports = new Changes();
  private readonly reporting = new Rerunner(() => this.report());

  constructor(
    @Inject(MANIFEST) private readonly manifest: Manifest,
    private readonly bus: Bus,
    private readonly desired: DesiredEntries,
    private readonly log: Log,
  ) {}

  set(exchange: Exchange): void {
    this.current = exchange;
    void this.reporting.run();
  }

  /** Resolves to whether the fabric has opened all of the plane's ports in time. */
  untilReported(timeoutMs: number): Promise<boolean> {
    return this.reports.until(() => !this.isDue(), timeoutMs);
  }

  private isDue(): boolean {
    const { name } = this.manifest;
    const ports = this.current?.ports ?? [];
    return ports.some(({ planes, vacatedIn = 0 }) => vacatedIn > this.reported && name in planes);
  }

  private async report(): Promise<void> {
    if (!this.current || !this.isDue()) {
      return;
    }
    const { revision } = this.current;
    try {
      await this.desired.flushed();
      await this.bus.request(appliedCall(this.manifest.name), { revision });
      this.reported = revision;
      this.reports.notify();
    } catch (error) {
      this.log.debug({ revision, cause: messageOf(error) }, 'Could not report a revision yet');
      setTimeout(() => void this.reporting.run(), retryMs).unref();
    }
  }
}
