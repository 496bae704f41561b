import { addressOf, libc, Socket } from '@fixp/p4/ports';
import { findLink } from './netlink.js';

const [internet, datagrams] = [2, 2];
const [ethtoolRequest, getSendChecksum] = [0x8946, 0x16];

/**
 * Whether an interface copes with a super-frame that has other headers before IP. A veth passes it
 * on whole, and without checksum offload Linux segments it. A card may look for IP by itself.
 */
export function segmentsAnyFrame(name: string): boolean {
  if (findLink(name)?.kind === 'veth') return true;
  const socket = new Socket(internet, datagrams);
  const [request, value] = [Buffer.alloc(40), Buffer.alloc(128)];
  value.writeUInt32LE(getSendChecksum);
  request.write(name);
  request.writeBigUInt64LE(BigInt(addressOf(value)), 16);
  const isKnown = libc().ioctl(socket.fd, ethtoolRequest, request) === 0;
  socket.close();
  return isKnown && value.readUInt32LE(4) === 0;
}
