/** Runs a task one at a time. Requests made during a run are all served by the next run. */
export class Rerunner {
  private latest: Promise<void> = Promise.resolve();
  private waiting: Promise<void> | undefined;

  constructor(private readonly task: () => Promise<void>) {}

  /** Settles as a run does that began after this call. */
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
