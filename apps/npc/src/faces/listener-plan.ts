import type { TlsOptions } from 'node:tls';
import { type Endpoint, formatEndpoint, makeEndpoint, parseEndpoint } from '@fixp/frames';
import type { EdgePort } from '@fixp/ndn/bus';
import { Sources } from './sources.js';
import { udpFaceName } from './udp.js';

const handshakeTimeoutMs = 10_000;

/** One socket that a port needs. */
export interface ListenerPlan {
  /** A socket is kept for as long as its key and its port stay the same. */
  key: string;
  /** A face's scheme, or `dial` for a connection to `address`. */
  kind: string;
  address: Endpoint;
  clientCa: string;
  admits(peer: Endpoint): boolean;
}

/** A port's sockets, and the name of the face to its `remote` if that needs no connection. */
export function planListeners(port: EdgePort): { plans: ListenerPlan[]; remoteFace?: string } {
  const sources = new Sources(port.sources?.networks);
  const remote = port.remote ? readUri(port.remote) : undefined;
  const isRemote = (peer: Endpoint): boolean => `udp://${formatEndpoint(peer)}` === port.remote;
  const plans = [...port.faces, ...port.guardedFaces].map((uri): ListenerPlan => {
    const { kind, address } = readUri(uri);
    const clientCa = kind === 'tls' || kind === 'wss' ? port.clientCa : '';
    const admits = (peer: Endpoint): boolean =>
      sources.has(peer) || (kind === 'udp' && isRemote(peer));
    return { key: uri + clientCa, kind, address, clientCa, admits };
  });
  if (!remote) {
    return { plans };
  }
  const own = { key: `${port.id} to ${port.remote}`, clientCa: '', admits: isRemote };
  if (remote.kind === 'tcp') {
    return { plans: [...plans, { ...own, kind: 'dial', address: remote.address }] };
  }
  // From the port's own face, a forwarder that also sends to the exchange sees one link, not two.
  const { family } = remote.address;
  const shared = plans.find(({ kind, address }) => kind === 'udp' && address.family === family);
  const address = shared?.address ?? makeEndpoint(family === 6 ? '::' : '0.0.0.0', 0);
  return {
    plans: shared ? plans : [...plans, { ...own, kind: 'udp', address }],
    remoteFace: udpFaceName(remote.address, address),
  };
}

export function tlsOptionsOf(
  own: { cert: string; key: string } | undefined,
  clientCa: string,
): TlsOptions {
  if (!own) {
    throw new Error(
      'A TLS face needs a certificate; give the NPC FIXP_NPC_TLS_CERT and FIXP_NPC_TLS_KEY',
    );
  }
  const clients = clientCa ? { ca: clientCa, requestCert: true, rejectUnauthorized: true } : {};
  return { ...own, ...clients, handshakeTimeout: handshakeTimeoutMs };
}

function readUri(uri: string): { kind: string; address: Endpoint } {
  const [kind, address] = uri.split('://');
  return { kind, address: parseEndpoint(address) };
}
