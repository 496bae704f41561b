import { setTimeout as delay } from 'node:timers/promises';
import { waitFor } from '@fixp/util';
import { SeededRandom } from './seeded-random.js';
import type { FaultHarness } from './fault-harness.js';
import { type Workload, workloadsOf } from './workloads.js';

const minKept = 2;
const maxKept = 8;
/** A revision is work for every service, so those come this many times less often. */
const revisionSpacing = 5;

interface Writer {
  plane: string;
  workload: Workload;
  random: SeededRandom;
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
    private readonly writers: Writer[],
    private readonly intervalMs: number,
  ) {}

  static async open(harness: FaultHarness, seed: string, intervalMs: number): Promise<WriteStream> {
    const writers = Object.entries(await workloadsOf(harness)).map(([plane, workload]) => {
      const random = new SeededRandom(`${seed} ${plane}`);
      return { plane, workload, random, keys: [], serial: 0, acknowledged: 0 };
    });
    return new WriteStream(harness, writers, intervalMs);
  }

  get acknowledged(): number {
    return this.writers.reduce((sum, { acknowledged }) => sum + acknowledged, 0);
  }

  resume(): void {
    this.paused = false;
    this.running ??= Promise.all(
      this.writers.map((writer) =>
        this.keepWriting(writer).catch((error: unknown) => (this.failure ??= error)),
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
    const before = this.writers.map(({ acknowledged }) => acknowledged);
    const hasMoved = (): boolean => {
      this.throwIfFailed();
      return this.writers.every(({ acknowledged }, index) => acknowledged > before[index]);
    };
    await waitFor('a write to each plane', hasMoved, { timeoutMs: 150_000 });
  }

  /** Where the API's lists depart from what it has acknowledged. Pause first. */
  async discrepancies(): Promise<string[]> {
    const found = this.writers.map(async ({ plane, workload, keys }) => {
      const listed = await this.harness.callUntilDone(`the list of ${plane}`, workload.list);
      return [
        ...keys.filter((key) => !listed.includes(key)).map((key) => `${plane} has lost ${key}`),
        ...listed.filter((key) => !keys.includes(key)).map((key) => `${plane} still has ${key}`),
      ];
    });
    return (await Promise.all(found)).flat();
  }

  private async keepWriting(writer: Writer): Promise<void> {
    const { plane, workload, random, keys } = writer;
    while (!this.paused) {
      if (keys.length <= minKept + random.below(maxKept - minKept)) {
        const serial = writer.serial++;
        const key = workload.keyFor(serial, random);
        await this.harness.callUntilDone(`${plane} to add ${key}`, (api) =>
          workload.add(api, key, serial),
        );
        keys.push(key);
      } else {
        const [key] = keys.splice(0, 1);
        await this.harness.callUntilDone(`${plane} to remove ${key}`, (api) =>
          workload.remove(api, key),
        );
      }
      writer.acknowledged++;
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
