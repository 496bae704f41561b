import { type Batch, flushSoon } from '../batch.js';
import { reasonForSendError, type Sender } from '../drops.js';
import { FrameStore } from '../frame-store.js';
import { ethernetHeaderBytes, ethertypeOffset, vlanTagBytes, write16 } from '../frames.js';
import { finishChecksum } from '../offload/checksum.js';
import { SegmentJoiner } from '../offload/join.js';
import { receiveSuperFrame, type SuperFrame, type SuperFrameSink } from '../offload/super-frame.js';
import { askForSegmentation } from '../offload/virtio-header.js';
import * as abi from './constants.js';
import { addressOf, checked, lastErrorCode, libc } from './libc.js';
import { Messages } from './messages.js';
import { batchFrames, Socket } from './socket.js';

const { tpacket, vnet } = abi;

/** A slot holds a full frame of the usual MTU. Longer frames wait in the socket's own queue. */
const slotBytes = 1664;
const blockBytes = 1 << 17;
const slotsPerBlock = Math.floor(blockBytes / slotBytes);
const blockCount = 64;
const ringBytes = blockCount * blockBytes;
const socketBufferBytes = 8 << 20;
const sendBytes = 1 << 17;
const noOffloads = Buffer.alloc(vnet.bytes);
/** x64 keeps loads and stores in the order that the ring needs, and its fences are slow. */
const needsFences = process.arch !== 'x64';

/** Linux builds GSO frames of up to 64 KiB, or 512 KiB if an interface is set up for that. */
let longFrame: Buffer | undefined;
const longFrameBytes = (512 << 10) + 1024;

/** An AF_PACKET socket that reads through a ring shared with the kernel, and writes in batches. */
export class PacketSocket implements Batch {
  readonly socket = new Socket(abi.AF_PACKET, abi.SOCK_RAW);
  /** The interface's. Linux does not check the segments of a super-frame against it. */
  mtu = 0;
  private readonly ringAddress: number;
  private readonly ring: Buffer;
  private readonly ringWords: Int32Array;
  private block = 0;
  private slot = 0;
  private interfaceIndex = 0;

  private readonly outgoing = new FrameStore(sendBytes);
  private readonly outgoingAddress = addressOf(this.outgoing.bytes);
  private readonly messages = new Messages(batchFrames);
  /** The frames that each message stands for, and their bytes. */
  private readonly counts = new Uint16Array(batchFrames);
  private readonly lengths = new Uint32Array(batchFrames);
  private readonly joiner = new SegmentJoiner(this.outgoing.bytes);
  private lastAt = 0;
  private queued = 0;
  private queuedBytes = 0;

  /** Unless it `receives`, it has no ring, and the interface's frames pass it by at no cost. */
  constructor(
    private readonly port: SuperFrameSink & Sender,
    readonly receives = true,
  ) {
    const { socket } = this;
    this.ringAddress = socket.prepare(() => {
      socket.growBuffers(socketBufferBytes);
      socket.set(abi.SOL_PACKET, abi.PACKET_IGNORE_OUTGOING, 1);
      socket.set(abi.SOL_PACKET, abi.PACKET_VERSION, abi.TPACKET_V2);
      socket.set(abi.SOL_PACKET, abi.PACKET_VNET_HDR, 1);
      if (!receives) {
        return 0;
      }
      socket.set(abi.SOL_PACKET, abi.PACKET_COPY_THRESH, 1);
      const layout = [blockBytes, blockCount, slotBytes, blockCount * slotsPerBlock];
      socket.set(abi.SOL_PACKET, abi.PACKET_RX_RING, ...layout);
      return checked(libc().mmap(0, ringBytes, abi.PROT_READ_WRITE, abi.MAP_SHARED, socket.fd, 0));
    });
    const memory = receives
      ? libc().koffi.view(BigInt(this.ringAddress), ringBytes)
      : new ArrayBuffer(slotBytes);
    this.ring = Buffer.from(memory);
    this.ringWords = new Int32Array(memory);
    socket.watch(() => this.readBatch());
  }

  /** Starts reading an interface, in promiscuous mode. */
  bind(interfaceIndex: number): void {
    const { socket } = this;
    const address = Buffer.alloc(20);
    address.writeUInt16LE(abi.AF_PACKET, 0);
    address.writeUInt16BE(this.receives ? abi.ETH_P_ALL : 0, 2);
    address.writeInt32LE(interfaceIndex, 4);
    socket.bind(address);
    const promiscuous = [abi.PACKET_MR_PROMISC, 0, 0];
    socket.trySet(abi.SOL_PACKET, abi.PACKET_DROP_MEMBERSHIP, this.interfaceIndex, ...promiscuous);
    socket.set(abi.SOL_PACKET, abi.PACKET_ADD_MEMBERSHIP, interfaceIndex, ...promiscuous);
    this.interfaceIndex = interfaceIndex;
  }

  /** 0 if it has no interface, as after that was deleted or moved to another namespace. */
  boundIndex(): number {
    const address = Buffer.alloc(128);
    libc().getsockname(this.socket.fd, address, Uint32Array.of(address.length));
    return Math.max(0, address.readInt32LE(4));
  }

  /** The frames that found the ring full since the last call. */
  takeOverruns(): number {
    return this.socket.get(abi.SOL_PACKET, abi.PACKET_STATISTICS, 1);
  }

  send(buffer: Uint8Array, offset: number, length: number): void {
    this.makeRoom(length);
    const payload = this.joiner.join(buffer, offset, length);
    if (payload !== undefined) {
      this.outgoing.put(this.queuedBytes, buffer, offset + payload, length - payload);
      this.queuedBytes += length - payload;
      const last = this.queued - 1;
      this.messages.setData(
        last,
        this.outgoingAddress + this.lastAt,
        this.queuedBytes - this.lastAt,
      );
      this.counts[last]++;
      this.lengths[last] += length;
      return;
    }
    const at = this.enqueue(buffer, offset, length, 1, length);
    if (length <= ethernetHeaderBytes + this.mtu) {
      this.joiner.begin(at, length);
    }
  }

  /** Gives false if Linux could not segment the frame for this interface. */
  sendWhole(buffer: Uint8Array, offset: number, length: number, frame: SuperFrame): boolean {
    const { packet, segments, segmentBytes, payloadBytes } = frame;
    const fits =
      frame.findIn(buffer, offset, length) &&
      packet.followsEthernet(buffer, offset) &&
      frame.firstLength(length) <= ethernetHeaderBytes + this.mtu;
    if (fits) {
      this.makeRoom(length);
      const at = this.enqueue(buffer, offset, length, segments, frame.wireBytes(length));
      askForSegmentation(this.outgoing.bytes, at, packet, length - payloadBytes, segmentBytes);
    }
    return fits;
  }

  flush(): void {
    const count = this.queued;
    this.joiner.end();
    this.queued = this.queuedBytes = 0;
    for (let index = 0; index < count;) {
      const sent = libc().sendmmsg(this.socket.fd, this.messages.from(index), count - index, 0);
      if (sent > 0) {
        index += sent;
      } else {
        this.port.sendFailed(
          reasonForSendError(lastErrorCode()),
          this.counts[index],
          this.lengths[index++],
        );
      }
    }
    // The kernel at the other end of a veth answers within the call that sends to it.
    if (count > 0 && (this.statusOf(this.nextSlot()) & abi.TP_STATUS_USER) !== 0) {
      this.socket.readNext();
    }
  }

  close(): void {
    this.flush();
    this.socket.close();
    // A frame's handler may be the caller, and the ring must outlive the batch that it is in.
    if (this.receives) {
      setImmediate(() => libc().munmap(this.ringAddress, ringBytes));
    }
  }

  private makeRoom(length: number): void {
    if (this.queued === batchFrames || this.queuedBytes + vnet.bytes + length > sendBytes) {
      this.flush();
    }
  }

  /** Adds a message that stands for some frames and their bytes. Gives where its frame starts. */
  private enqueue(
    buffer: Uint8Array,
    offset: number,
    length: number,
    frames: number,
    bytes: number,
  ): number {
    this.joiner.end();
    if (this.queued === 0) {
      flushSoon(this);
    }
    const at = (this.lastAt = this.queuedBytes);
    this.outgoing.putHeader(at, noOffloads);
    this.outgoing.put(at + vnet.bytes, buffer, offset, length);
    this.messages.setData(this.queued, this.outgoingAddress + at, vnet.bytes + length);
    this.counts[this.queued] = frames;
    this.lengths[this.queued++] = bytes;
    this.queuedBytes += vnet.bytes + length;
    return at + vnet.bytes;
  }

  private readBatch(): boolean {
    for (let count = 0; count < batchFrames; count++) {
      const slot = this.nextSlot();
      const status = this.statusOf(slot);
      if ((status & abi.TP_STATUS_USER) === 0) {
        return false;
      }
      const wasLong = this.readSlot(slot, status);
      this.releaseSlot(slot);
      if (++this.slot === slotsPerBlock) {
        this.slot = 0;
        this.block = (this.block + 1) % blockCount;
      }
      if (wasLong) {
        // A GSO frame takes as long as a whole batch, so it ends this one.
        break;
      }
    }
    return true;
  }

  private nextSlot(): number {
    return this.block * blockBytes + this.slot * slotBytes;
  }

  private statusOf(slot: number): number {
    const word = (slot + tpacket.status) >> 2;
    return needsFences ? Atomics.load(this.ringWords, word) : this.ringWords[word];
  }

  private releaseSlot(slot: number): void {
    const word = (slot + tpacket.status) >> 2;
    if (needsFences) {
      Atomics.store(this.ringWords, word, 0);
    } else {
      this.ringWords[word] = 0;
    }
  }

  private readSlot(slot: number, status: number): boolean {
    const { ring, ringWords } = this;
    const length = ringWords[(slot + tpacket.length) >> 2];
    if (ringWords[(slot + tpacket.captured) >> 2] === length) {
      const offset = slot + (ringWords[(slot + tpacket.mac) >> 2] & 0xffff);
      this.deliver(ring, offset, length, slot, status);
      return false;
    }
    if ((status & abi.TP_STATUS_COPY) === 0) {
      this.port.drop('receive_queue_full');
      return false;
    }
    longFrame ??= Buffer.allocUnsafeSlow(longFrameBytes);
    const read = this.readLongFrame(longFrame, length);
    if (read && length + vnet.bytes <= longFrameBytes) {
      this.deliver(longFrame, vnet.bytes, length, slot, status);
    } else {
      this.port.drop(read ? 'oversize' : 'bad_offload');
    }
    return length > sendBytes / 8;
  }

  /** Skips queued copies that no longer have a ring slot, and a pending link error. */
  private readLongFrame(buffer: Buffer, length: number): boolean {
    for (;;) {
      const read = libc().recv(this.socket.fd, addressOf(buffer), buffer.length, abi.MSG_TRUNC);
      if (read === vnet.bytes + length) {
        return true;
      }
      if (read === -1 && !['ENETDOWN', 'EINVAL'].includes(lastErrorCode() ?? '')) {
        return false;
      }
    }
  }

  /** Completes the sender's checksum and segmentation offloads, and restores a stripped VLAN tag. */
  private deliver(buffer: Buffer, at: number, size: number, slot: number, status: number): void {
    const header = at - vnet.bytes;
    const segmented = buffer[header + vnet.segmentation] !== 0;
    const segmentBytes = segmented ? buffer.readUInt16LE(header + vnet.segmentBytes) : 0;
    let checksumStart = 0;
    let checksumOffset = 0;
    if ((buffer[header + vnet.flags] & vnet.needsChecksum) !== 0) {
      checksumStart = at + buffer.readUInt16LE(header + vnet.checksumStart);
      checksumOffset = buffer.readUInt16LE(header + vnet.checksumOffset);
    }
    const end = at + size;
    const start = status & abi.TP_STATUS_VLAN_VALID ? this.restoreTag(buffer, at, slot) : at;
    if (segmented) {
      receiveSuperFrame(buffer, start, end, checksumStart, segmentBytes, this.port);
    } else if (checksumStart === 0 || finishChecksum(buffer, checksumStart, checksumOffset, end)) {
      this.port.receive(buffer, start, end - start);
    } else {
      this.port.drop('bad_offload');
    }
  }

  /** Moves the MAC addresses back over the virtio header, and gives the frame's new start. */
  private restoreTag(buffer: Buffer, offset: number, slot: number): number {
    const start = offset - vlanTagBytes;
    buffer.copyWithin(start, offset, offset + ethertypeOffset);
    write16(buffer, start + ethertypeOffset, this.ring.readUInt16LE(slot + tpacket.vlanType));
    write16(buffer, start + ethertypeOffset + 2, this.ring.readUInt16LE(slot + tpacket.vlanTag));
    return start;
  }
}
