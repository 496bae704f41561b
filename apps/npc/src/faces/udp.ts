import { type Endpoint, formatEndpoint, parseEndpoint } from '@fixp/frames';
import type { Face, FaceTransport } from '@fixp/ndn/forwarder';
import { openUdpSocket, type Sender, type UdpSocket } from '@fixp/p4/ports';
import { asBuffer } from '../buffers.js';
import type { Listener, ListenerOptions } from './listener.js';

interface UdpOptions extends ListenerOptions {
  mtu: number;
  batched: boolean;
}

/** A UDP face is called `udp://PEER at LISTENER`, from which a restarted NPC can open it again. */
export function udpFaceName(peer: Endpoint, listener: Endpoint): string {
  return `udp://${formatEndpoint(peer)} at ${formatEndpoint(listener)}`;
}

export function readUdpFaceName(name: string): { peer: string; listener: string } | undefined {
  const [, peer, listener] = /^udp:\/\/(\S+) at (\S+)$/.exec(name) ?? [];
  return peer ? { peer, listener: `udp://${listener}` } : undefined;
}

/** Gives each address that sends to it a face. */
export class UdpListener implements Listener, Sender {
  private socket: UdpSocket | undefined = undefined;
  /** The socket nearly always gives the same object for the same sender. */
  private readonly faces = new WeakMap<Endpoint, Face>();
  private readonly suffix: string;

  private constructor(private readonly options: UdpOptions) {
    this.suffix = ` at ${formatEndpoint(options.address)}`;
  }

  static async open(options: UdpOptions): Promise<UdpListener> {
    const listener = new UdpListener(options);
    listener.socket = await openUdpSocket(
      options.address,
      (bytes, offset, length, from) => listener.receive(asBuffer(bytes), offset, length, from),
      {
        batched: options.batched,
        joinsRuns: true,
        onUnreachable: (peer) => listener.closeFaceOf(peer),
      },
    );
    return listener;
  }

  reopen(name: string): FaceTransport | undefined {
    const peer = name.endsWith(this.suffix) ? readUdpFaceName(name)?.peer : undefined;
    const endpoint = peer === undefined ? undefined : parseEndpoint(peer);
    return endpoint && this.options.admits(endpoint) ? this.transportTo(endpoint) : undefined;
  }

  review(): void {
    for (const face of this.options.port.faces.values()) {
      if (face.name.endsWith(this.suffix) && !this.reopen(face.name)) {
        this.options.forwarder.faces.close(face);
      }
    }
  }

  collectDrops(): void {
    this.options.port.counts.drop('receive_queue_full', this.socket?.takeOverruns() ?? 0);
  }

  sendFailed(reason: string, datagrams: number): void {
    const why = reason === 'queue_full' ? 'face_congested' : 'send_failed';
    this.options.port.counts.drop(why, datagrams);
  }

  async close(): Promise<void> {
    const { forwarder, port } = this.options;
    for (const face of port.faces.values()) {
      if (face.name.endsWith(this.suffix)) {
        forwarder.faces.close(face);
      }
    }
    await this.socket?.close();
  }

  private receive(bytes: Buffer, offset: number, length: number, from: Endpoint): void {
    const known = this.faces.get(from);
    const face = known && !known.closed ? known : this.faceOf(from);
    if (face) {
      this.options.forwarder.receive(face, bytes, offset, offset + length);
    }
  }

  /** As in NFD, the first error ends a face, and so its routes. */
  private closeFaceOf(peer: Endpoint): void {
    const { forwarder, port } = this.options;
    const face = port.faces.get(this.nameOf(peer));
    if (face) {
      forwarder.faces.close(face);
    }
  }

  private nameOf(peer: Endpoint): string {
    return udpFaceName(peer, this.options.address);
  }

  private faceOf(peer: Endpoint): Face | undefined {
    const { forwarder, port } = this.options;
    if (!this.options.admits(peer)) {
      port.counts.drop('source_denied');
      return undefined;
    }
    const name = this.nameOf(peer);
    const face = port.faces.get(name) ?? forwarder.faces.open(port, name, this.transportTo(peer));
    if (face) {
      this.faces.set(peer, face);
    }
    return face;
  }

  private transportTo(peer: Endpoint): FaceTransport {
    const destination = this.socket?.destination(peer, { sender: this });
    return {
      mtu: this.options.mtu,
      localUri: `udp://${formatEndpoint(this.options.address)}`,
      transmit: (bytes, start, end) => {
        this.options.port.countSent(end - start);
        destination?.send(bytes, start, end - start);
      },
    };
  }
}
