import { Changes } from '@fixp/util';
import { packItems } from './wire.js';

/** A producer runs ahead of its reader by one batch at most. */
const batchBytes = 256 * 1024;
const batchItems = 1024;
const maxWaitMs = 5000;

/** Reads a stream handler's items and hands them out in batches, as the client asks. */
export class ItemSource {
  private items: Uint8Array[] = [];
  private bytes = 0;
  private outcome: { error?: unknown } | undefined;
  private readonly changes = new Changes();

  constructor(
    source: AsyncIterable<Uint8Array>,
    private readonly signal: AbortSignal,
  ) {
    signal.addEventListener('abort', () => this.changes.notify());
    void this.read(source);
  }

  /** Throws the handler's error once the items before it have been taken. */
  async take(): Promise<{ payload: Buffer; end: boolean }> {
    const hasNews = (): boolean => this.items.length > 0 || !!this.outcome || this.signal.aborted;
    await this.changes.until(hasNews, maxWaitMs);
    this.signal.throwIfAborted();
    const { items, outcome } = this;
    if (items.length === 0 && outcome && 'error' in outcome) {
      throw outcome.error;
    }
    this.items = [];
    this.bytes = 0;
    this.changes.notify();
    return { payload: packItems(items), end: outcome !== undefined && !('error' in outcome) };
  }

  private async read(source: AsyncIterable<Uint8Array>): Promise<void> {
    const hasRoom = (): boolean => this.bytes < batchBytes && this.items.length < batchItems;
    try {
      for await (const item of source) {
        this.items.push(item);
        this.bytes += item.length;
        this.changes.notify();
        await this.changes.until(() => hasRoom() || this.signal.aborted);
        if (this.signal.aborted) {
          break;
        }
      }
      this.outcome = {};
    } catch (error) {
      this.outcome = { error };
    }
    this.changes.notify();
  }
}
