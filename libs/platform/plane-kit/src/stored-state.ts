import { Mutex } from 'async-mutex';

const retryMs = 500;

/** What a decision comes to. */
export interface StateChange<Result> {
  /** Writes it to PostgreSQL in one transaction. Left out if nothing is to be stored. */
  save?: () => Promise<unknown>;
  /** Updates memory, declares the entries, and resolves once the switches have them. */
  install(): Result | Promise<Result>;
}

/**
 * Keeps a plane's memory in step with its PostgreSQL schema. Changes are decided one at a time,
 * committed, installed, and only then acknowledged.
 *
 * A commit that reports failure may have gone through, so the state is then in doubt. It is
 * reloaded before the next change, or as soon as PostgreSQL answers if no change comes.
 */
export class StoredState {
  private readonly mutex = new Mutex();
  private inDoubt: boolean;
  private retry: NodeJS.Timeout | undefined;

  /**
   * `reload` makes memory and the desired entries agree with PostgreSQL, and is run again if it
   * fails. Unless the state is `loaded` already, it also runs before the first change.
   */
  constructor(
    private readonly reload: () => Promise<void>,
    { loaded = false } = {},
  ) {
    this.inDoubt = !loaded;
  }

  /** `decide` sees the outcome of every earlier change. If it throws, nothing changes. */
  async change<Result>(decide: () => StateChange<Result>): Promise<Result> {
    // Wrapped, so that the next change need not wait for the switches.
    const { installed } = await this.exclusive(async () => {
      const change = decide();
      if (change.save) {
        await this.commit(change.save);
      }
      return { installed: change.install() };
    });
    return installed;
  }

  /** Runs `work` alone, on state that is not in doubt. It writes through `commit`. */
  exclusive<Result>(work: () => Result | Promise<Result>): Promise<Result> {
    return this.mutex.runExclusive(async () => {
      if (this.inDoubt) {
        await this.reload();
        this.inDoubt = false;
      }
      return work();
    });
  }

  /** One transaction of `exclusive` work, which must not go on after a failure. */
  async commit(save: () => Promise<unknown>): Promise<void> {
    try {
      await save();
    } catch (error) {
      this.inDoubt = true;
      this.reloadSoon();
      throw error;
    }
  }

  private reloadSoon(): void {
    this.retry ??= setTimeout(() => {
      this.retry = undefined;
      this.exclusive(() => undefined).catch(() => this.reloadSoon());
    }, retryMs).unref();
  }
}
