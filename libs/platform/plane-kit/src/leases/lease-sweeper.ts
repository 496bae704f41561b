import { Injectable } from '@nestjs/common';
import { Log } from '@fixp/service-kit';
import { messageOf } from '@fixp/util';

const sweepMs = 500;

@Injectable()
export class LeaseSweeper {
  constructor(private readonly log: Log) {}

  /** Calls `endLapsed` twice a second, one call at a time, and logs its failures. */
  start(endLapsed: () => Promise<void> | void): void {
    const sweep = async (): Promise<void> => {
      try {
        await endLapsed();
      } catch (error) {
        this.log.warn({ cause: messageOf(error) }, 'Lapsed leases could not be ended');
      }
      timer.refresh();
    };
    const timer = setTimeout(() => void sweep(), sweepMs).unref();
  }
}
