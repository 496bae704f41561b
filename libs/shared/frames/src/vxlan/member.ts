import { createSocket, type Socket } from 'node:dgram';
import { once } from 'node:events';
import { Changes, messageOf } from '@fixp/util';
import {
  type Endpoint,
  formatEndpoint,
  makeEndpoint,
  parseEndpoint,
  parseRemote,
} from './endpoint.js';
import { readVni, vxlanHeaderBytes, vxlanHeader } from './header.js';

/** A port as the exchange file has it: the switch is at `listen` and the member at `remote`. */
export interface VxlanSettings {
  listen: string;
  remote: string;
  vni: number;
}

type FrameTest = (frame: Buffer) => boolean;

/** Linux grants at most `net.core.rmem_max`. */
const receiveBufferBytes = 4 << 20;

/** A member's end of a VXLAN port, for tests and tools. It needs no privileges. */
export class VxlanMember {
  /** The frames received so far, oldest first. Past `keep` frames, the older half is forgotten. */
  readonly frames: Buffer[] = [];
  private readonly taken = new WeakSet<Buffer>();
  private readonly listeners = new Set<(frame: Buffer) => void>();
  private readonly changes = new Changes();
  private readonly header: Buffer;
  private readonly switchEnd: Endpoint;
  private sendError: Error | undefined;
  private closed: Promise<void> | undefined;

  private constructor(
    private readonly socket: Socket,
    /** With the UDP port that was picked, if `remote` had port 0. */
    readonly settings: VxlanSettings,
    private readonly keep: number,
  ) {
    this.header = vxlanHeader(settings.vni);
    this.switchEnd = parseEndpoint(settings.listen);
    socket.on('message', (datagram) => this.receive(datagram));
    socket.on('error', (error) => (this.sendError = error));
  }

  static async open(settings: VxlanSettings, { keep = 200_000 } = {}): Promise<VxlanMember> {
    const { listen, remote, vni } = settings;
    const { family } = parseEndpoint(listen);
    const own = parseRemote(remote);
    const type = `udp${'family' in own ? own.family : family}` as const;
    const socket = createSocket({ type, recvBufferSize: receiveBufferBytes });
    try {
      socket.bind(own.port, own.host);
      await once(socket, 'listening');
    } catch (error) {
      socket.close();
      throw new Error(`Cannot act as the member at ${remote}: ${messageOf(error)}`, {
        cause: error,
      });
    }
    const { address, port } = socket.address();
    const bound = formatEndpoint(makeEndpoint(address, port));
    return new VxlanMember(socket, { listen, remote: bound, vni }, keep);
  }

  send(frame: Uint8Array): void {
    this.socket.send([this.header, frame], this.switchEnd.port, this.switchEnd.host, (error) => {
      this.sendError = error ?? this.sendError;
    });
  }

  /** Calls `listener` with each frame from now on, until the returned function is called. */
  listen(listener: (frame: Buffer) => void): () => void {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  }

  /**
   * The oldest frame that passes `test` and that `next` has not returned before, even if it came
   * before this call. Rejects if none comes in time.
   */
  async next(test: FrameTest = () => true, { timeoutMs = 20_000 } = {}): Promise<Buffer> {
    const refused = new WeakSet<Buffer>();
    let found: Buffer | undefined;
    await this.changes.until(() => {
      found = this.take(test, refused);
      return found !== undefined || this.closed !== undefined;
    }, timeoutMs);
    if (!found) {
      const when = this.closed ? 'before it was closed' : `within ${timeoutMs / 1000} s`;
      const cause = this.sendError ? `; sending failed: ${this.sendError.message}` : '';
      throw new Error(
        `No matching frame reached ${this.settings.remote} ${when} ` +
          `(${this.frames.length} frames came in all${cause})`,
      );
    }
    return found;
  }

  /** Forgets the frames received so far. */
  clear(): void {
    this.frames.length = 0;
  }

  close(): Promise<void> {
    this.closed ??= new Promise((resolve) => this.socket.close(resolve));
    this.changes.notify();
    return this.closed;
  }

  /** Frames are tested in order, so those after the last refused one are the untested ones. */
  private take(test: FrameTest, refused: WeakSet<Buffer>): Buffer | undefined {
    const start = this.frames.findLastIndex((frame) => refused.has(frame)) + 1;
    for (const frame of this.frames.slice(start)) {
      if (!this.taken.has(frame) && test(frame)) {
        this.taken.add(frame);
        return frame;
      }
      refused.add(frame);
    }
    return undefined;
  }

  private receive(datagram: Buffer): void {
    if (readVni(datagram, 0, datagram.length) !== this.settings.vni) {
      return;
    }
    const frame = datagram.subarray(vxlanHeaderBytes);
    if (this.frames.push(frame) > this.keep) {
      this.frames.splice(0, Math.ceil(this.frames.length / 2));
    }
    for (const listener of this.listeners) {
      listener(frame);
    }
    this.changes.notify();
  }
}
