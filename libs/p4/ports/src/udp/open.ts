import { type Endpoint, formatEndpoint } from '@fixp/frames';
import { messageOf } from '@fixp/util';
import { whyNoBatchedIo } from '../linux/libc.js';
import { BatchedUdpSocket } from './batched.js';
import { PortableUdpSocket } from './portable.js';
import type { DatagramHandler, UdpOptions, UdpSocket } from './udp-socket.js';

const causes: Record<string, string> = {
  EADDRINUSE: 'the address is already in use; stop what uses it or choose another port',
  EADDRNOTAVAIL: 'this machine does not have that address',
  EACCES: 'permission is denied; choose a port above 1023',
};

/** Listens on a UDP address. An IPv6 socket carries IPv6 only. */
export async function openUdpSocket(
  listen: Endpoint,
  onDatagram: DatagramHandler,
  options: UdpOptions = {},
): Promise<UdpSocket> {
  try {
    return options.batched !== false && whyNoBatchedIo() === undefined
      ? new BatchedUdpSocket(listen, onDatagram, options)
      : await PortableUdpSocket.open(listen, onDatagram);
  } catch (error) {
    const cause = causes[(error as NodeJS.ErrnoException).code ?? ''] ?? messageOf(error);
    throw new Error(`Cannot listen on UDP ${formatEndpoint(listen)}: ${cause}`, { cause: error });
  }
}
