import { writeSync } from 'node:fs';

const pipeFullPauseMs = 10;

/** Writes each line at once. One that cannot be written, as on a full disk, is dropped and counted. */
export class LogOutput {
  private lostLines = 0;

  /** `onResumed` may log. */
  constructor(
    private readonly descriptor: number,
    private readonly onResumed: (lostLines: number) => void,
  ) {}

  write(line: string): void {
    const { lostLines } = this;
    // Part of a lost line may have been written, and must not run into this one.
    if (!this.tryWrite(Buffer.from(lostLines > 0 ? `\n${line}` : line))) {
      this.lostLines++;
    } else if (lostLines > 0) {
      this.lostLines = 0;
      this.onResumed(lostLines);
    }
  }

  private tryWrite(bytes: Buffer): boolean {
    for (let written = 0; written < bytes.length;) {
      try {
        written += writeSync(this.descriptor, bytes, written);
      } catch (error) {
        if ((error as NodeJS.ErrnoException).code !== 'EAGAIN') {
          return false;
        }
        Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, pipeFullPauseMs);
      }
    }
    return true;
  }
}
