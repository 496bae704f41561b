import type { Endpoint } from '@fixp/frames';
import * as abi from '../linux/constants.js';
import { addressOf, checked, libc } from '../linux/libc.js';
import { Messages } from '../linux/messages.js';
import { batchFrames, Socket } from '../linux/socket.js';
import { ErrorQueue } from './error-queue.js';
import { type Route, SendQueue } from './send-queue.js';
import { decodeAddress, encodeAddress, SenderCache } from './socket-address.js';
import {
  type DatagramHandler,
  type DestinationOptions,
  udpBufferBytes,
  type UdpDestination,
  type UdpOptions,
  type UdpSocket,
} from './udp-socket.js';

/** Room for any datagram, and a little more so that slots do not compete for cache lines. */
const slotBytes = 65_536 + 192;
/** After a batch this large, as one of GSO frames is, the event loop gets a turn. */
const maxBytesPerTurn = 1 << 18;

/** Where `recvmmsg` writes. One batch is handled at a time, so all sockets share it. */
class ReceiveBuffers {
  readonly bytes = Buffer.allocUnsafeSlow(batchFrames * slotBytes);
  readonly messages = new Messages(batchFrames);
  readonly senders = new SenderCache();

  constructor() {
    for (let index = 0; index < batchFrames; index++) {
      this.messages.setData(index, addressOf(this.bytes) + index * slotBytes, slotBytes);
      this.messages.expectAddress(index);
      this.messages.expectOption(index);
    }
  }
}

let sharedBuffers: ReceiveBuffers | undefined;

/** A UDP socket that moves datagrams in batches, with `recvmmsg` and `sendmmsg`. */
export class BatchedUdpSocket implements UdpSocket {
  readonly local: Endpoint;
  private readonly socket: Socket;
  private readonly queue: SendQueue;
  private readonly received = (sharedBuffers ??= new ReceiveBuffers());
  private readonly canSendRuns: boolean;
  private overruns = 0;

  constructor(
    listen: Endpoint,
    private readonly onDatagram: DatagramHandler,
    { onUnreachable, joinsRuns }: UdpOptions,
  ) {
    const socket = new Socket(listen.family === 4 ? abi.AF_INET : abi.AF_INET6, abi.SOCK_DGRAM);
    this.local = socket.prepare(() => {
      if (listen.family === 6) {
        socket.set(abi.SOL_IPV6, abi.IPV6_V6ONLY, 1);
      }
      socket.growBuffers(udpBufferBytes);
      const address = encodeAddress(listen);
      socket.bind(address);
      checked(libc().getsockname(socket.fd, address, Uint32Array.of(address.length)));
      return decodeAddress(address);
    });
    this.socket = socket;
    this.canSendRuns = socket.trySet(abi.SOL_UDP, abi.UDP_SEGMENT, 0);
    if (joinsRuns) {
      socket.trySet(abi.SOL_UDP, abi.UDP_GRO, 1);
    }
    const errors =
      onUnreachable && socket.prepare(() => new ErrorQueue(socket, listen, onUnreachable));
    this.queue = new SendQueue(socket, errors !== undefined);
    socket.watch(
      () => this.readBatch(),
      () => errors?.readBatch(),
    );
  }

  destination(to: Endpoint, { header, sender }: DestinationOptions = {}): UdpDestination {
    const route: Route = {
      address: new Int32Array(encodeAddress(to).buffer),
      header: header ?? Buffer.alloc(0),
      sender,
      maxSegmentBytes: this.canSendRuns ? 0xffff : 0,
    };
    return { send: (buffer, offset, length) => this.queue.add(route, buffer, offset, length) };
  }

  takeOverruns(): number {
    const before = this.overruns;
    if (this.socket.fd !== -1) {
      this.overruns = this.socket.get(abi.SOL_SOCKET, abi.SO_MEMINFO, abi.SK_MEMINFO_DROPS);
    }
    return (this.overruns - before) >>> 0;
  }

  async close(): Promise<void> {
    this.queue.flush();
    this.socket.close();
  }

  private readBatch(): boolean {
    const { bytes, messages, senders } = this.received;
    const count = libc().recvmmsg(this.socket.fd, messages.from(0), batchFrames, 0, 0);
    let batchBytes = 0;
    for (let index = 0; index < count; index++) {
      const length = messages.receivedLength(index);
      batchBytes += length;
      const from = senders.find(messages.words, messages.addressAt(index));
      const each = messages.receivedOption(index) || length;
      messages.expectAddress(index);
      messages.expectOption(index);
      let done = 0;
      do {
        this.onDatagram(bytes, index * slotBytes + done, Math.min(each, length - done), from);
        done += each;
      } while (done < length);
    }
    return count === batchFrames && batchBytes < maxBytesPerTurn;
  }
}
