import {
  ethernetHeaderBytes,
  ethertypeOffset,
  isVlanEthertype,
  read16,
  vlanTagBytes,
  write16,
} from '../frames.js';
import { fold, sumWords } from './checksum.js';

export const tcpProtocol = 6;
export const udpProtocol = 17;
export const greProtocol = 47;
export const udpHeaderBytes = 8;
export const tcpFlagsOffset = 13;
export const tcpFlags = { finish: 0x01, push: 0x08, acknowledges: 0x10, windowReduced: 0x80 };
const tcpHeaderBytes = 20;
const ipv4HeaderBytes = 20;
const ipv6HeaderBytes = 40;
/** The fabric header, which ends with an ethertype. A kernel engine leaves offloads under it. */
const [linkEthertype, linkHeaderBytes] = [0x88b5, 12];
const hopByHopHeader = 0;
const routingHeader = 43;
const destinationOptionsHeader = 60;

/** Where the headers of an IP packet are, counted from the start of its frame. It is reused. */
export class IpPacket {
  version = 4;
  start = 0;
  protocol = 0;
  /** Where the header that follows IP and its extensions starts. */
  transport = 0;
  /** The end according to the IP header; a frame may have padding after it. */
  end = 0;
  private destination = 0;

  /** Finds the packet in an Ethernet frame. Gives false if there is none, or it is a fragment. */
  findIn(buffer: Uint8Array, frame: number, length: number): boolean {
    let at = ethertypeOffset;
    while (at + 2 < length && isVlanEthertype(read16(buffer, frame + at))) {
      at += vlanTagBytes;
    }
    if (read16(buffer, frame + at) === linkEthertype) {
      at += linkHeaderBytes;
    }
    const ethertype = read16(buffer, frame + at);
    return (
      (ethertype === 0x0800 || ethertype === 0x86dd) && this.readAt(buffer, frame, at + 2, length)
    );
  }

  readAt(buffer: Uint8Array, frame: number, start: number, length: number): boolean {
    if (start + ipv4HeaderBytes > length) {
      return false;
    }
    const header = frame + start;
    this.start = start;
    this.version = buffer[header] >> 4;
    if (this.version === 6) {
      return start + ipv6HeaderBytes <= length && this.readIpv6(buffer, frame, length);
    }
    this.protocol = buffer[header + 9];
    this.destination = start + 16;
    this.transport = start + 4 * (buffer[header] & 0x0f);
    this.end = start + read16(buffer, header + 2);
    const isFragment = (read16(buffer, header + 6) & 0x3fff) !== 0;
    return (
      this.version === 4 &&
      !isFragment &&
      this.transport >= start + ipv4HeaderBytes &&
      this.transport <= length
    );
  }

  /** Where the TCP or UDP payload starts, or -1 if the packet has no such header before `end`. */
  payloadStart(buffer: Uint8Array, frame: number, end: number): number {
    let size = udpHeaderBytes;
    if (this.protocol === tcpProtocol) {
      size = 4 * (buffer[frame + this.transport + 12] >> 4);
    }
    const isValid =
      this.protocol === tcpProtocol ? size >= tcpHeaderBytes : this.protocol === udpProtocol;
    return isValid && this.transport + size <= end ? this.transport + size : -1;
  }

  /** Whether it follows a bare Ethernet header that names it, as a network card expects. */
  followsEthernet(buffer: Uint8Array, frame: number): boolean {
    const ethertype = this.version === 4 ? 0x0800 : 0x86dd;
    return (
      this.start === ethernetHeaderBytes && read16(buffer, frame + ethertypeOffset) === ethertype
    );
  }

  /** Where the checksum is in the TCP or UDP header. */
  get checksumOffset(): number {
    return this.protocol === tcpProtocol ? 16 : 6;
  }

  /** The sum of the pseudo-header, for a packet that ends at `end`. */
  pseudoHeaderSum(buffer: Uint8Array, frame: number, end: number): number {
    const size = this.version === 4 ? 4 : 16;
    const source = frame + this.start + (this.version === 4 ? 12 : 8);
    const destination = frame + this.destination;
    const addresses =
      sumWords(buffer, source, source + size) + sumWords(buffer, destination, destination + size);
    return fold(addresses + this.protocol + end - this.transport);
  }

  /** Makes the copy of the IP header at the start of `frame` fit segment number `index`. */
  resize(frame: Uint8Array, end: number, index: number): void {
    const { start } = this;
    if (this.version === 6) {
      write16(frame, start + 4, end - start - ipv6HeaderBytes);
      return;
    }
    write16(frame, start + 2, end - start);
    write16(frame, start + 4, read16(frame, start + 4) + index);
    write16(frame, start + 10, 0);
    write16(frame, start + 10, ~sumWords(frame, start, this.transport));
  }

  private readIpv6(buffer: Uint8Array, frame: number, length: number): boolean {
    let at = this.start + ipv6HeaderBytes;
    let next = buffer[frame + this.start + 6];
    this.destination = this.start + 24;
    this.end = at + read16(buffer, frame + this.start + 4);
    while (next === hopByHopHeader || next === routingHeader || next === destinationOptionsHeader) {
      const size = 8 * (buffer[frame + at + 1] + 1);
      if (at + 2 > length || at + size > length) {
        return false;
      }
      if (next === routingHeader && size >= 24 && buffer[frame + at + 3] > 0) {
        // The checksum covers the final destination, which segment routing lists first.
        this.destination = at + 8;
      }
      next = buffer[frame + at];
      at += size;
    }
    this.protocol = next;
    this.transport = at;
    return true;
  }
}
