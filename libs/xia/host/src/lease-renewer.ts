import { announce, type Offer, type RouteService, withdraw } from './routes.js';

/** Keeps routes announced until it is stopped. */
export class LeaseRenewer {
  private timer: NodeJS.Timeout | undefined;
  private renewal: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly service: RouteService,
    private readonly offers: Offer[],
  ) {}

  /** Returns the lease granted, in seconds. Renewals go on after one fails. */
  async start(leaseSeconds: number, onFailure: (error: unknown) => void): Promise<number> {
    const granted = await announce(this.service, this.offers, leaseSeconds);
    let isRenewing = false;
    const renew = (): void => {
      if (!isRenewing) {
        isRenewing = true;
        this.renewal = announce(this.service, this.offers, granted)
          .catch(onFailure)
          .finally(() => (isRenewing = false));
      }
    };
    // Two renewals in a row may be lost.
    this.timer = setInterval(renew, (granted * 1000) / 3.5);
    return granted;
  }

  async stop(): Promise<void> {
    clearInterval(this.timer);
    await this.renewal;
    await withdraw(
      this.service,
      this.offers.map((offer) => offer.xid),
    );
  }
}
