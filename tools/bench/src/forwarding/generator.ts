import { promisify } from 'node:util';
import koffi from 'koffi';

const libc = koffi.load(null);
const socket = libc.func('int socket(int, int, int)');
const bind = libc.func('int bind(int, void *, uint32_t)');
const setsockopt = libc.func('int setsockopt(int, int, int, void *, uint32_t)');
const sendmmsg = libc.func('int sendmmsg(int, void *, uint32_t, int)');
const interfaceIndex = libc.func('uint32_t if_nametoindex(const char *)');
const close = libc.func('int close(int)');

const AF_PACKET = 17;
const SOCK_RAW_CLOEXEC = 0x80003;
const SOL_SOCKET = 1;
const SO_SNDBUFFORCE = 32;
const batchFrames = 64;
/** The most that one system call takes. */
const floodFrames = 1024;
const messageWords = 8;
const pause = new Int32Array(new SharedArrayBuffer(4));

/** Repeats a frame out of an interface of the namespace that it was made in. */
export class Generator {
  private readonly fd: number = socket(AF_PACKET, SOCK_RAW_CLOEXEC, 0);
  private readonly data = Buffer.alloc(2048);
  /** `struct mmsghdr` for a batch, then the one `struct iovec` that they all point to. */
  private readonly messages = new BigUint64Array(floodFrames * messageWords + 2);

  constructor(name: string) {
    const address = Buffer.alloc(20);
    address.writeUInt16LE(AF_PACKET, 0);
    address.writeUInt32LE(interfaceIndex(name), 4);
    setsockopt(this.fd, SOL_SOCKET, SO_SNDBUFFORCE, Int32Array.of(1 << 28), 4);
    if (bind(this.fd, address, address.length) !== 0) {
      throw new Error(`Cannot send on ${name}: error ${koffi.errno()}`);
    }
    const vector = koffi.address(this.messages) + BigInt(8 * floodFrames * messageWords);
    for (let index = 0; index < floodFrames; index++) {
      this.messages.set([vector, 1n], index * messageWords + 2);
    }
  }

  /** Blocks for `seconds`, sleeping whenever it is ahead of `rate`. Gives the frames sent. */
  send(frame: Buffer, rate: number, seconds: number): number {
    this.use(frame);
    const start = performance.now();
    let sent = 0;
    for (let now = start; now < start + 1000 * seconds; now = performance.now()) {
      const due = Math.ceil((rate * (now - start + 0.001)) / 1000) - sent;
      if (due > 0) {
        sent += Math.max(0, sendmmsg(this.fd, this.messages, Math.min(due, batchFrames), 0));
      }
      if (due < batchFrames) {
        Atomics.wait(pause, 0, 0, 0.02);
      }
    }
    return sent;
  }

  /** Sends at full speed from a thread of the pool, so that two can run at once. */
  async flood(frame: Buffer, seconds: number): Promise<void> {
    this.use(frame);
    for (const end = performance.now() + 1000 * seconds; performance.now() < end;) {
      await promisify(sendmmsg.async)(this.fd, this.messages, floodFrames, 0);
    }
  }

  close(): void {
    close(this.fd);
  }

  private use(frame: Buffer): void {
    frame.copy(this.data);
    this.messages.set([koffi.address(this.data), BigInt(frame.length)], floodFrames * messageWords);
  }
}
