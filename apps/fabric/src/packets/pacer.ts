import { TokenBucket } from '@fixp/util';

const tickMs = 2;
/** The largest burst, in seconds at the full rate. It bounds how long other senders wait. */
const burstSeconds = 0.01;

/** Hands items on in order at a steady rate, and holds up to a second's worth meanwhile. */
export class Pacer<Item> {
  private readonly waiting: Item[] = [];
  private readonly bucket: TokenBucket;
  private timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly perSecond: number,
    private readonly deliver: (item: Item) => void,
  ) {
    this.bucket = new TokenBucket(perSecond, Math.ceil(perSecond * burstSeconds));
  }

  /** How many more items it can hold. */
  get room(): number {
    return this.perSecond - this.waiting.length;
  }

  /** Give it no more than it has room for. */
  add(items: Item[]): void {
    items.forEach((item) => this.waiting.push(item));
    if (!this.timer) {
      this.release();
    }
  }

  private release(): void {
    let count = 0;
    while (count < this.waiting.length && this.bucket.take()) {
      count++;
    }
    this.waiting.splice(0, count).forEach((item) => this.deliver(item));
    this.timer =
      this.waiting.length > 0 ? setTimeout(() => this.release(), tickMs).unref() : undefined;
  }
}
