import { constants } from 'node:os';
import type { Endpoint } from '@fixp/frames';
import * as abi from '../linux/constants.js';
import { libc } from '../linux/libc.js';
import { addressWords, Messages } from '../linux/messages.js';
import { batchFrames, type Socket } from '../linux/socket.js';
import { decodeAddress } from './socket-address.js';

const { ECONNREFUSED, EHOSTUNREACH, ENETUNREACH } = constants.errno;
/** Other errors, such as a datagram too long for its path, do not show that the peer has gone. */
const unreachable = [ECONNREFUSED, EHOSTUNREACH, ENETUNREACH];

/** The ICMP errors that a socket's datagrams have met. Linux keeps them only if asked to. */
export class ErrorQueue {
  private readonly messages = new Messages(batchFrames);

  constructor(
    private readonly socket: Socket,
    { family }: Endpoint,
    private readonly onUnreachable: (peer: Endpoint) => void,
  ) {
    if (family === 4) {
      socket.set(abi.SOL_IP, abi.IP_RECVERR, 1);
    } else {
      socket.set(abi.SOL_IPV6, abi.IPV6_RECVERR, 1);
    }
  }

  /** The socket keeps signalling an error until all are read. */
  readBatch(): void {
    const { messages, socket } = this;
    for (let index = 0; index < batchFrames; index++) {
      messages.expectAddress(index);
      messages.expectOption(index);
    }
    const count = libc().recvmmsg(socket.fd, messages.from(0), batchFrames, abi.MSG_ERRQUEUE, 0);
    for (let index = 0; index < count; index++) {
      if (unreachable.includes(messages.receivedOption(index))) {
        const at = 4 * messages.addressAt(index);
        this.onUnreachable(decodeAddress(Buffer.from(messages.words.buffer, at, 4 * addressWords)));
      }
    }
  }
}
