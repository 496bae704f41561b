/** NFD's defaults. */
const thresholdBytes = 65_536;
const intervalMs = 100;

/** Chooses the packets of a queue to mark, by CoDel's rule as NFD applies it. */
export class CongestionMarker {
  /** Undefined while the queue is short. */
  private nextMarkAt: number | undefined = undefined;
  private marks = 0;

  constructor(private readonly now: () => number) {}

  /** Call it for each packet that joins the queue. The longer that stands, the more are marked. */
  shouldMark(queuedBytes: number): boolean {
    if (queuedBytes <= thresholdBytes) {
      this.nextMarkAt = undefined;
      this.marks = 0;
      return false;
    }
    const now = this.now();
    this.nextMarkAt ??= now + intervalMs;
    if (now < this.nextMarkAt) {
      return false;
    }
    this.marks += 1;
    this.nextMarkAt += intervalMs / Math.sqrt(this.marks + 1);
    return true;
  }
}
