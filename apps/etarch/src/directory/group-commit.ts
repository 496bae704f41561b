import { Rerunner } from '@fixp/util';
import type { Directory } from './directory.js';
import type { Change } from './rows.js';
import { Transaction } from './transaction.js';

const maxEditsPerCommit = 1000;

interface Steps {
  /** Stores the changes, and then applies them to the directory. */
  commit(changes: Change[]): Promise<void>;
  /** Resolves once the switches have all that is committed. */
  install(): Promise<void>;
}

interface Edit {
  /** Returns the function that settles the edit's promise. */
  decide(transaction: Transaction): () => void;
  reject(error: unknown): void;
}

/** Decides edits in order. Those that arrive during one commit share the next. */
export class GroupCommit {
  private readonly queue: Edit[] = [];
  private readonly draining = new Rerunner(() => this.drain());

  constructor(
    private readonly directory: Directory,
    private readonly steps: Steps,
  ) {}

  /** An edit's error, like its result, waits until the edits before it are installed. */
  submit<Result>(edit: (transaction: Transaction) => Result): Promise<Result> {
    return new Promise((resolve, reject) => {
      const decide = (transaction: Transaction): (() => void) => {
        try {
          const result = transaction.attempt(() => edit(transaction));
          return () => resolve(result);
        } catch (error) {
          return () => reject(error);
        }
      };
      this.queue.push({ decide, reject });
      void this.draining.run();
    });
  }

  private async drain(): Promise<void> {
    while (this.queue.length > 0) {
      const edits = this.queue.splice(0, maxEditsPerCommit);
      const transaction = new Transaction(this.directory);
      const outcomes = edits.map((edit) => edit.decide(transaction));
      // Nobody else may see a change before it is committed.
      const changes = transaction.rollBack();
      try {
        if (changes.length > 0) {
          await this.steps.commit(changes);
        }
      } catch (error) {
        edits.forEach((edit) => edit.reject(error));
        continue;
      }
      void this.steps.install().then(() => outcomes.forEach((settle) => settle()));
    }
  }
}
