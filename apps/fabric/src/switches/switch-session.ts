import type { P4RuntimeClient, RowUpdate, TableSchema, UpdateFailure } from '@fixp/p4/runtime';
import { inBatches } from '@fixp/util';

const maxUpdatesPerWrite = 2000;

/**
 * One unbroken connection to a switch. What the fabric knows of a switch's tables holds only within
 * a session, so any unexpected result ends it: the next session reads everything back.
 */
export class SwitchSession {
  open = true;
  /** Set while its writes fill a new program, and the old one still forwards. */
  isStaging = false;
  /** Resolves with the cause. */
  readonly closed: Promise<string>;
  private resolveClosed: (cause: string) => void = () => undefined;

  constructor(
    readonly name: string,
    readonly client: P4RuntimeClient,
    private readonly onWrite: (updates: number) => void,
  ) {
    this.closed = new Promise((resolve) => (this.resolveClosed = resolve));
    void client.closed.then((error) => this.fail(error.message));
  }

  fail(cause: string): void {
    if (this.open) {
      this.open = false;
      this.resolveClosed(cause);
      this.client.close();
    }
  }

  writeRows(table: TableSchema, updates: RowUpdate[]): Promise<UpdateFailure[]> {
    this.onWrite(updates.length);
    return this.client.writeRows(table, updates);
  }

  /** For the fabric's own state, none of which a switch may refuse. */
  async writeAll<Update>(
    what: string,
    updates: Update[],
    write: (client: P4RuntimeClient, batch: Update[]) => Promise<UpdateFailure[]>,
  ): Promise<void> {
    for (const batch of inBatches(updates, maxUpdatesPerWrite)) {
      this.onWrite(batch.length);
      const [failure] = await write(this.client, batch);
      if (failure) {
        throw new Error(`It refused an update of ${what}: ${failure.message}`);
      }
    }
  }
}
