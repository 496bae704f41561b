/** Runs a task one run at a time. All requests made during a run share the next run. */
export class Rerunner {
  private latest: Promise<void> = Promise.resolve();
  private waiting: Promise<void> | undefined;

  constructor(private readonly task: () => Promise<void>) {}

  /** Resolves or rejects with a run that starts after this call. */
  run(): Promise<void> {
    const start = (): Promise<void> => {
      this.waiting = undefined;
      return this.task();
    };
    this.waiting ??= this.latest.then(start, start);
    this.latest = this.waiting;
    return this.waiting;
  }
}
