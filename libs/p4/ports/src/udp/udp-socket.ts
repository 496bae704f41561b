import type { Endpoint } from '@fixp/frames';
import type { Sender } from '../drops.js';

/**
 * The bytes are only valid during the call, and the handler may change them. `from` may be kept
 * and sent to. It is usually, but not always, the same object for the same sender.
 */
export type DatagramHandler = (
  buffer: Uint8Array,
  offset: number,
  length: number,
  from: Endpoint,
) => void;

/** Sends datagrams to one endpoint. */
export interface UdpDestination {
  /** Copies the bytes. They leave with the rest of their batch. */
  send(buffer: Uint8Array, offset: number, length: number): void;
}

export interface DestinationOptions {
  /** Goes in front of each datagram. */
  header?: Uint8Array;
  sender?: Sender;
}

export interface UdpOptions {
  /** False to use `node:dgram` even where batched I/O is available. */
  batched?: boolean;
  /** Told when ICMP says that a peer cannot be reached. Only batched I/O learns of that. */
  onUnreachable?: (peer: Endpoint) => void;
  /** Lets the kernel hand over a run of datagrams from one sender in one piece (UDP GRO). */
  joinsRuns?: boolean;
}

export interface UdpSocket {
  readonly local: Endpoint;
  /** Keep the result: making one costs more than sending. It needs no closing. */
  destination(to: Endpoint, options?: DestinationOptions): UdpDestination;
  /** The datagrams that found the receive buffer full since the last call, where that is known. */
  takeOverruns(): number;
  close(): Promise<void>;
}

export const udpBufferBytes = 8 << 20;
