import { type Exchange, withIdentities } from '@fixp/model';
import type { Bus } from './bus/bus.js';
import { revisionTopic } from './subjects.js';

/** The newest revision of the exchange that this process has heard of. It never goes back. */
export class ExchangeFeed {
  current: Exchange | undefined;
  private readonly listeners: ((exchange: Exchange) => void)[] = [];

  constructor(bus: Bus) {
    bus.follow(revisionTopic, ({ number, exchangeJson }) => {
      if (this.current && number <= this.current.revision) {
        return;
      }
      const exchange = withIdentities(JSON.parse(exchangeJson) as Exchange);
      this.current = exchange;
      for (const listener of [...this.listeners]) {
        listener(exchange);
      }
    });
  }

  /** Calls the listener with each new revision, and at once if there is one already. */
  onChange(listener: (exchange: Exchange) => void): void {
    this.listeners.push(listener);
    if (this.current) {
      listener(this.current);
    }
  }
}
