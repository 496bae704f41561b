import type { TlsOptions } from 'node:tls';
import type { Endpoint } from '@fixp/frames';
import type { FaceTransport, Forwarder, PortState } from '@fixp/ndn/forwarder';

/** One of a port's `faces`. Whatever arrives at its address counts as from that port's member. */
export interface Listener {
  /** The transport of a face of this listener that is not open, if it needs no connection. */
  reopen?(name: string): FaceTransport | undefined;
  /** Adds to the port's drops those that the system has counted. */
  collectDrops?(): void;
  /** Closes the faces of the peers that it no longer admits. */
  review?(): void;
  /** Closes its faces too. */
  close(): Promise<void>;
}

export interface ListenerOptions {
  forwarder: Forwarder;
  port: PortState;
  address: Endpoint;
  /** Whether a peer may have a face. */
  admits(peer: Endpoint): boolean;
  /** For `tls://` and `wss://`. */
  tls?: TlsOptions;
}
