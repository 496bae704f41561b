import { escapeControls } from '@fixp/util';

/** Shows the progress of long-running work on standard error. Quick work shows nothing. */
class Progress {
  private readonly isTerminal = process.stderr.isTTY;
  private readonly intervalMs = this.isTerminal ? 200 : 5000;
  private readonly startedMs = performance.now();
  private readonly timer = setInterval(() => this.show(), this.intervalMs).unref();
  private shownMs = this.startedMs;
  private amount = '';

  constructor(private readonly label: string) {}

  /** Cheap enough to call for every batch. */
  update(done: number, total?: number): void {
    const share = total ? ` of ${total.toLocaleString('en-US')}` : '';
    this.amount = `: ${done.toLocaleString('en-US')}${share}`;
    // Work that never yields keeps the timer from firing.
    if (performance.now() - this.shownMs > 1.5 * this.intervalMs) {
      this.show();
    }
  }

  finish(): void {
    clearInterval(this.timer);
    if (this.isTerminal) {
      process.stderr.write('\r\x1b[K');
    }
  }

  private show(): void {
    this.shownMs = performance.now();
    const seconds = Math.floor((this.shownMs - this.startedMs) / 1000);
    const line = `${escapeControls(this.label)}${this.amount} (${seconds} s)`;
    if (seconds > 0) {
      process.stderr.write(this.isTerminal ? `\r${line}\x1b[K` : `${line}\n`);
    }
  }
}

export async function withProgress<Result>(
  label: string,
  work: (progress: Progress) => Promise<Result>,
): Promise<Result> {
  const progress = new Progress(label);
  try {
    return await work(progress);
  } finally {
    progress.finish();
  }
}
