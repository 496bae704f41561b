import { npcMac } from '@fixp/ndn/p4nf';
import type { Transport } from '@fixp/ndn/wire';
import { formatMac, parseMac } from '@fixp/util';
import type { PortState } from './face.js';
import type { SwitchLink } from './switch-link.js';

export const ndnGroupMac = '01:00:5e:00:17:aa';

const macBytes = 6;

export function ethernetFaceName(mac: string): string {
  return `ether://[${mac}]`;
}

/** The face of a port's static and imported routes. */
export function ownFaceName({ config }: PortState): string {
  return ethernetFaceName(config.mac || ndnGroupMac);
}

/** The face that a frame belongs to: its group's if it is multicast, and else its sender's. */
export function faceNameOfFrame(frame: Buffer, offset: number): string {
  const peer = isGroup(frame, offset) ? offset : offset + macBytes;
  return ethernetFaceName(formatMac(frame.subarray(peer, peer + macBytes)));
}

/** A face's frames, which pass through the switch's service port. */
export class EthernetTransport implements Transport {
  /** The destination and the source, as they go into a frame. */
  private readonly macs: Buffer;

  private constructor(
    private readonly link: SwitchLink,
    private readonly port: PortState,
    peer: string,
  ) {
    this.macs = Buffer.concat([parseMac(peer), parseMac(npcMac)]);
  }

  /** Undefined unless the name is that of an Ethernet face. */
  static named(name: string, link: SwitchLink, port: PortState): EthernetTransport | undefined {
    const [, peer] = /^ether:\/\/\[((?:[0-9a-f]{2}:){5}[0-9a-f]{2})\]$/.exec(name) ?? [];
    return peer ? new EthernetTransport(link, port, peer) : undefined;
  }

  get mtu(): number {
    return this.port.config.mtu;
  }

  /** Whether a frame is this face's, and has the MACs that the face already knows. */
  expects(frame: Buffer, offset: number): boolean {
    const { macs } = this;
    if (isGroup(frame, offset)) {
      return sameMac(frame, offset, macs, 0);
    }
    return sameMac(frame, offset + macBytes, macs, 0) && sameMac(frame, offset, macs, macBytes);
  }

  /** NFD's unicast face takes frames only from the MAC that it sends to. */
  learnFrom(frame: Buffer, offset: number): void {
    if (!isGroup(frame, offset)) {
      frame.copy(this.macs, macBytes, offset, offset + macBytes);
    }
  }

  transmit(bytes: Buffer, start: number, end: number): void {
    this.link.sendToMember(this.port.config.number, this.macs, bytes, start, end);
  }
}

function isGroup(frame: Buffer, offset: number): boolean {
  return (frame[offset] & 1) === 1;
}

function sameMac(first: Buffer, firstAt: number, second: Buffer, secondAt: number): boolean {
  for (let index = 0; index < macBytes; index += 1) {
    if (first[firstAt + index] !== second[secondAt + index]) {
      return false;
    }
  }
  return true;
}
