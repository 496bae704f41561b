import { type Batch, flushSoon, inBatch } from './batch.js';
import { FrameStore } from './frame-store.js';
import { type Carrier, Port, type PortStatus } from './port.js';

const maxQueuedFrames = 16_384;
const maxQueuedBytes = 16 << 20;
/** Frames that links carry before the event loop gets a turn. */
const maxFramesPerTurn = 2048;
/** Each frame from outside adds this to the turn, so that links keep up with what ports take in. */
const hopsPerFrame = 12;

/** Frames that have crossed the same number of links since the queue was last empty. */
class Generation {
  readonly store = new FrameStore(maxQueuedBytes);
  readonly lengths = new Uint16Array(maxQueuedFrames);
  readonly receivers: (Port | undefined)[] = [];
  added = 0;
  addedBytes = 0;
  delivered = 0;
  deliveredBytes = 0;

  reset(): void {
    this.added = this.addedBytes = this.delivered = this.deliveredBytes = 0;
  }
}

/**
 * Carries the frames of all in-process links. They wait here rather than being forwarded by a
 * nested call, so a forwarding loop neither grows the stack nor holds up the event loop.
 */
export class LinkQueue implements Batch {
  private filling = new Generation();
  private draining = new Generation();
  /** Frames added since the last flush, other than by the flush itself. */
  private newFrames = 0;
  private isDelivering = false;
  private nextTurn: NodeJS.Immediate | undefined = undefined;

  add(receiver: Port, buffer: Uint8Array, offset: number, length: number): boolean {
    const { filling } = this;
    if (filling.added === maxQueuedFrames || filling.addedBytes + length > maxQueuedBytes) {
      return false;
    }
    filling.store.put(filling.addedBytes, buffer, offset, length);
    filling.addedBytes += length;
    filling.lengths[filling.added] = length;
    filling.receivers[filling.added++] = receiver;
    if (!this.isDelivering && this.newFrames++ === 0) {
      flushSoon(this);
    }
    return true;
  }

  flush(): void {
    let budget = maxFramesPerTurn + hopsPerFrame * this.newFrames;
    this.newFrames = 0;
    this.isDelivering = true;
    while (budget > 0 && this.deliverOne()) {
      budget--;
    }
    this.isDelivering = false;
    if (budget === 0) {
      this.nextTurn ??= setImmediate(() => {
        this.nextTurn = undefined;
        inBatch(() => this.flush());
      });
    }
  }

  private deliverOne(): boolean {
    let { draining } = this;
    if (draining.delivered === draining.added) {
      draining.reset();
      this.draining = this.filling;
      this.filling = draining;
      draining = this.draining;
      if (draining.added === 0) {
        return false;
      }
    }
    const index = draining.delivered++;
    const offset = draining.deliveredBytes;
    const receiver = draining.receivers[index];
    draining.receivers[index] = undefined;
    draining.deliveredBytes += draining.lengths[index];
    receiver?.receive(draining.store.bytes, offset, draining.lengths[index]);
    return true;
  }
}

/** One end of a link between two devices of one process. */
export class LinkPort extends Port {
  peer: LinkPort | undefined = undefined;

  constructor(private readonly queue: LinkQueue) {
    super();
    this.connect(undefined);
  }

  /** Sets where this end's frames go. The other end is connected by a call of its own. */
  connect(peer: LinkPort | undefined): void {
    this.peer = peer;
    this.downBecause = peer ? undefined : 'The other end of the link does not exist';
  }

  override status(): PortStatus {
    const status = super.status();
    const isCutOff = status.state === 'up' && this.peer?.cut;
    return isCutOff ? { ...status, state: 'down', problem: 'The other end is cut' } : status;
  }

  override carrier(): Carrier {
    return this.peer?.cut ? { state: 'down', cause: 'The other end is cut' } : super.carrier();
  }

  protected acquire(): void {
    // A link needs nothing from the system.
  }

  protected release(): void {
    this.connect(undefined);
  }

  protected transmit(buffer: Uint8Array, offset: number, length: number): void {
    if (this.peer && !this.queue.add(this.peer, buffer, offset, length)) {
      this.sendFailed('queue_full', 1, length);
    }
  }
}
