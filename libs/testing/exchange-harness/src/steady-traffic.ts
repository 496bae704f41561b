import { randomBytes } from 'node:crypto';
import type { VxlanMember } from '@fixp/frames';
import { waitFor } from '@fixp/util';

export interface TrafficReport {
  sent: number;
  lost: number;
  duplicated: number;
  /** The longest time between two arrivals. */
  longestGapMs: number;
}

const maxFrames = 100_000;
/** Sending pauses for a receiver this far behind, so that no socket buffer drops a frame. */
const maxUnanswered = 100;

/** Numbered frames from one member to another, for finding what a fault loses or duplicates. */
export class SteadyTraffic {
  private readonly mark = randomBytes(8);
  private readonly copies: number[] = [];
  private readonly timer: NodeJS.Timeout;
  private readonly stopListening: () => void;
  private newest = -1;
  private lastSentAt = 0;
  private lastArrivalAt: number | undefined;
  private longestGapMs = 0;

  constructor(
    from: VxlanMember,
    to: VxlanMember,
    frameWith: (payload: Buffer) => Buffer,
    intervalMs = 5,
  ) {
    this.stopListening = to.listen((frame) => this.receive(frame));
    this.timer = setInterval(() => {
      const behind = this.copies.length - this.newest > maxUnanswered;
      if (
        this.copies.length < maxFrames &&
        (!behind || performance.now() - this.lastSentAt > 20 * intervalMs)
      ) {
        const number = Buffer.alloc(4);
        number.writeUInt32BE(this.copies.push(0) - 1);
        this.lastSentAt = performance.now();
        from.send(frameWith(Buffer.concat([this.mark, number])));
      }
    }, intervalMs).unref();
  }

  /** Resolves once a frame sent after this call has arrived. */
  async flowing(): Promise<void> {
    const next = this.copies.length;
    await waitFor('traffic to arrive', () => this.newest >= next);
  }

  /** Waits for the frames sent so far, and reports on them. */
  async stop(): Promise<TrafficReport> {
    const sent = this.copies.length;
    try {
      await this.flowing();
    } finally {
      clearInterval(this.timer);
      this.stopListening();
    }
    const copies = this.copies.slice(0, sent);
    return {
      sent,
      lost: copies.filter((count) => count === 0).length,
      duplicated: copies.filter((count) => count > 1).length,
      longestGapMs: this.longestGapMs,
    };
  }

  private receive(frame: Buffer): void {
    const position = frame.indexOf(this.mark);
    if (position < 0) {
      return;
    }
    const number = frame.readUInt32BE(position + this.mark.length);
    const now = performance.now();
    this.copies[number]++;
    this.newest = Math.max(this.newest, number);
    this.longestGapMs = Math.max(this.longestGapMs, now - (this.lastArrivalAt ?? now));
    this.lastArrivalAt = now;
  }
}
