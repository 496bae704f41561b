import { status } from '@grpc/grpc-js';
import { StatusError } from '@fixp/service-kit';
import { Changes } from '@fixp/util';

/** Turns events into a stream. A reader that falls `capacity` items behind is cut off. */
export class StreamQueue<Item> implements AsyncIterable<Item> {
  private readonly items: Item[] = [];
  private readonly changes = new Changes();
  private failure: Error | undefined;

  constructor(
    private readonly signal: AbortSignal,
    private readonly capacity = 1000,
  ) {
    signal.addEventListener('abort', () => this.changes.notify(), { once: true });
  }

  push(item: Item): void {
    if (this.items.length >= this.capacity) {
      const message = `The stream was cut off: its reader fell ${this.capacity} messages behind`;
      this.fail(new StatusError(status.RESOURCE_EXHAUSTED, message));
    } else if (!this.failure) {
      this.items.push(item);
      this.changes.notify();
    }
  }

  /** Ends the stream with an error, after the items that are already waiting. */
  fail(error: Error): void {
    this.failure ??= error;
    this.changes.notify();
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<Item> {
    const { items, signal } = this;
    while (!signal.aborted) {
      if (items.length > 0) {
        yield items.shift() as Item;
      } else if (this.failure) {
        throw this.failure;
      } else {
        await this.changes.until(() => items.length > 0 || !!this.failure || signal.aborted);
      }
    }
  }
}
