import * as abi from './constants.js';
import { addressOf, libc } from './libc.js';
import { Socket } from './socket.js';

export interface InterfaceState {
  index: number;
  mtu: number;
  running: boolean;
}

/** Looks an interface up in the network namespace of `socket`. */
export function findInterface(socket: Socket, name: string): InterfaceState | undefined {
  const request = Buffer.alloc(40);
  if (request.write(name) >= abi.IFNAMSIZ) {
    return undefined;
  }
  if (libc().ioctl(socket.fd, abi.SIOCGIFINDEX, request) === -1) {
    return undefined;
  }
  const index = request.readInt32LE(abi.IFNAMSIZ);
  if (libc().ioctl(socket.fd, abi.SIOCGIFMTU, request) === -1) {
    return undefined;
  }
  const mtu = request.readInt32LE(abi.IFNAMSIZ);
  if (libc().ioctl(socket.fd, abi.SIOCGIFFLAGS, request) === -1) {
    return undefined;
  }
  return { index, mtu, running: (request.readUInt16LE(abi.IFNAMSIZ) & abi.IFF_RUNNING) !== 0 };
}

const listeners = new Set<() => void>();
let netlink: Socket | undefined;

/** Calls `listener` after any interface comes, goes or changes, until the result is called. */
export function watchInterfaces(listener: () => void): () => void {
  netlink ??= openNetlink();
  listeners.add(listener);
  return () => {
    listeners.delete(listener);
    if (listeners.size === 0) {
      netlink?.close();
      netlink = undefined;
    }
  };
}

function openNetlink(): Socket {
  const socket = new Socket(abi.AF_NETLINK, abi.SOCK_RAW);
  const address = Buffer.alloc(12);
  address.writeUInt16LE(abi.AF_NETLINK, 0);
  address.writeUInt32LE(abi.RTMGRP_LINK, 8);
  socket.prepare(() => socket.bind(address));
  socket.watch(() => {
    while (libc().recv(socket.fd, addressOf(address), address.length, 0) !== -1) {
      // Messages can be lost, so their content is ignored and each listener checks the state.
    }
    for (const listener of [...listeners]) {
      listener();
    }
    return false;
  });
  return socket;
}
