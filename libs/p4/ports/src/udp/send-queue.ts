import { type Batch, flushSoon } from '../batch.js';
import { reasonForSendError, type Sender } from '../drops.js';
import { FrameStore } from '../frame-store.js';
import { addressOf, lastErrorCode, libc } from '../linux/libc.js';
import { addressWords, Messages } from '../linux/messages.js';
import { batchFrames, type Socket } from '../linux/socket.js';

const maxQueuedBytes = 1 << 18;
/** The kernel's limit on a message that it is to cut into datagrams. It allows a batch of them. */
const maxRunBytes = 65_000;

export interface Route {
  address: Int32Array;
  header: Uint8Array;
  sender: Sender | undefined;
  /** The longest datagram that may join a run. It falls when the kernel refuses a run. */
  maxSegmentBytes: number;
}

/**
 * Datagrams waiting for `sendmmsg`. A run of datagrams of one size to one destination becomes a
 * single message (UDP GSO), which crosses the kernel's IP stack once.
 */
export class SendQueue implements Batch {
  private readonly store = new FrameStore(maxQueuedBytes);
  private readonly base = addressOf(this.store.bytes);
  private readonly messages = new Messages(batchFrames);
  private readonly routes: Route[] = [];
  private readonly starts = new Int32Array(batchFrames + 1);
  private readonly datagramBytes = new Int32Array(batchFrames);
  private count = 0;
  private datagrams = 0;

  constructor(
    private readonly socket: Socket,
    /** On such a socket, an ICMP error fails the next call once, whatever its destination. */
    private readonly reportsErrors = false,
  ) {}

  add(route: Route, buffer: Uint8Array, offset: number, length: number): void {
    const { header } = route;
    const size = header.length + length;
    if (size > 0xffff) {
      route.sender?.sendFailed('oversize', 1, length);
      return;
    }
    if (this.datagrams === batchFrames || this.starts[this.count] + size > maxQueuedBytes) {
      this.flush();
    }
    if (this.count === 0) {
      flushSoon(this);
    }
    const at = this.starts[this.count];
    this.store.putHeader(at, header);
    this.store.put(at + header.length, buffer, offset, length);
    if (!this.extendsRun(route, size)) {
      this.routes[this.count] = route;
      this.datagramBytes[this.count++] = size;
    }
    this.starts[this.count] = at + size;
    this.datagrams++;
  }

  flush(): void {
    const { count, messages, starts, datagramBytes } = this;
    for (let index = 0; index < count; index++) {
      const size = starts[index + 1] - starts[index];
      messages.setData(index, this.base + starts[index], size);
      messages.setAddress(index, this.routes[index].address);
      messages.setSegmentBytes(index, size > datagramBytes[index] ? datagramBytes[index] : 0);
    }
    this.count = this.datagrams = 0;
    for (let index = 0; index < count;) {
      let sent = libc().sendmmsg(this.socket.fd, messages.from(index), count - index, 0);
      if (sent <= 0 && this.reportsErrors) {
        sent = libc().sendmmsg(this.socket.fd, messages.from(index), count - index, 0);
      }
      if (sent > 0) {
        index += sent;
      } else {
        this.sendSingly(index++);
      }
    }
  }

  /** The last datagram of a run may be shorter than the others. */
  private extendsRun(route: Route, size: number): boolean {
    const last = this.count - 1;
    if (last < 0 || this.routes[last] !== route || size === 0) {
      return false;
    }
    const each = this.datagramBytes[last];
    const total = this.starts[last + 1] - this.starts[last];
    return (
      size <= each &&
      each <= route.maxSegmentBytes &&
      total % each === 0 &&
      total + size <= maxRunBytes
    );
  }

  /** The kernel refuses a run whose datagrams would have to be fragmented. */
  private sendSingly(index: number): void {
    const route = this.routes[index];
    const each = this.datagramBytes[index];
    const end = this.starts[index + 1];
    const to = this.messages.addressPointer(index);
    const isRun = end - this.starts[index] > each;
    const wasBusy = reasonForSendError(lastErrorCode()) === 'queue_full';
    let at = this.starts[index];
    do {
      const size = Math.min(each, end - at);
      if (libc().sendto(this.socket.fd, this.base + at, size, 0, to, 4 * addressWords) === -1) {
        const reason = reasonForSendError(lastErrorCode());
        route.sender?.sendFailed(reason, 1, size - route.header.length);
      } else if (isRun && !wasBusy) {
        route.maxSegmentBytes = each - 1;
      }
      at += size;
    } while (at < end);
  }
}
