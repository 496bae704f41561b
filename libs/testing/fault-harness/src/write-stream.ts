import { setTimeout as delay } from 'node:timers/promises';
import { waitFor } from '@fixp/util';
import { Dice } from './dice.js';
import type { FaultHarness } from './fault-harness.js';
import { type Subject, subjectsOf } from './subjects.js';

const fewestKept = 2;
const maxKept = 8;
/** A revision is work for every service, so those come this many times less often. */
const revisionSpacing = 5;

interface Ledger {
  plane: string;
  subject: Subject;
  dice: Dice;
  /** What has been acknowledged as added and not as removed, oldest first. */
  keys: string[];
  serial: number;
  acknowledged: number;
}

/** Seeded additions and removals in every plane, each repeated until it is acknowledged. */
export class WriteStream {
  private running: Promise<unknown> | undefined;
  private paused = true;
  private failure: unknown;

  private constructor(
    private readonly harness: FaultHarness,
    private readonly ledgers: Ledger[],
    private readonly intervalMs: number,
  ) {}

  static async open(harness: FaultHarness, seed: string, intervalMs: number): Promise<WriteStream> {
    const ledgers = Object.entries(await subjectsOf(harness)).map(([plane, subject]) => {
      const dice = new Dice(`${seed} ${plane}`);
      return { plane, subject, dice, keys: [], serial: 0, acknowledged: 0 };
    });
    return new WriteStream(harness, ledgers, intervalMs);
  }

  get acknowledged(): number {
    return this.ledgers.reduce((sum, { acknowledged }) => sum + acknowledged, 0);
  }

  resume(): void {
    this.paused = false;
    this.running ??= Promise.all(
      this.ledgers.map((ledger) =>
        this.keepWriting(ledger).catch((error: unknown) => (this.failure ??= error)),
      ),
    );
  }

  /** Resolves once no write is under way. */
  async pause(): Promise<void> {
    this.paused = true;
    await this.running;
    this.running = undefined;
    this.throwIfFailed();
  }

  /** Resolves once every plane has acknowledged one more write. */
  async flowing(): Promise<void> {
    const before = this.ledgers.map(({ acknowledged }) => acknowledged);
    const hasMoved = (): boolean => {
      this.throwIfFailed();
      return this.ledgers.every(({ acknowledged }, index) => acknowledged > before[index]);
    };
    await waitFor('a write to each plane', hasMoved, { timeoutMs: 150_000 });
  }

  /** Where the API's lists depart from what it has acknowledged. Pause first. */
  async discrepancies(): Promise<string[]> {
    const found = this.ledgers.map(async ({ plane, subject, keys }) => {
      const listed = await this.harness.persist(`the list of ${plane}`, subject.list);
      return [
        ...keys.filter((key) => !listed.includes(key)).map((key) => `${plane} has lost ${key}`),
        ...listed.filter((key) => !keys.includes(key)).map((key) => `${plane} still has ${key}`),
      ];
    });
    return (await Promise.all(found)).flat();
  }

  private async keepWriting(ledger: Ledger): Promise<void> {
    const { plane, subject, dice, keys } = ledger;
    while (!this.paused) {
      if (keys.length <= fewestKept + dice.below(maxKept - fewestKept)) {
        const serial = ledger.serial++;
        const key = subject.keyFor(serial, dice);
        await this.harness.persist(`${plane} to add ${key}`, (api) =>
          subject.add(api, key, serial),
        );
        keys.push(key);
      } else {
        const [key] = keys.splice(0, 1);
        await this.harness.persist(`${plane} to remove ${key}`, (api) => subject.remove(api, key));
      }
      ledger.acknowledged++;
      for (let turns = plane === 'ip' ? revisionSpacing : 1; turns > 0 && !this.paused; turns--) {
        await delay(this.intervalMs);
      }
    }
  }

  private throwIfFailed(): void {
    if (this.failure) {
      throw this.failure;
    }
  }
}
