import { connect, type Socket } from 'node:net';
import { connect as connectTls } from 'node:tls';
import { maxMtu } from '../frames.js';
import { FrameStream } from './frame-stream.js';
import {
  type AttachRequest,
  handshakeTimeoutMs,
  prove,
  sendHandshake,
  textOf,
} from './handshake.js';
import { StreamPort } from './stream-port.js';

export interface HelperPortOptions {
  /** The switch's `attach_address`, asked for before each attempt, as it may change. */
  address(): string | undefined;
  /** The switch's name. */
  device: string;
  port: number;
  secret: string;
  /** The switch's authority as PEM text, and the name that its certificate must hold. */
  tls?: { ca: string; servername: string };
  /** Called on attaching, with no problem, and whenever the reason for not being attached changes. */
  onChange?(problem: string | undefined): void;
}

const reconnectMs = 100;

/** A helper process's end of a service port. Once opened, it keeps itself attached. */
export class HelperPort extends StreamPort {
  private connection: Socket | undefined = undefined;
  private nextAttempt: NodeJS.Timeout | undefined = undefined;

  constructor(private readonly options: HelperPortOptions) {
    super();
    this.mtu = maxMtu;
  }

  protected acquire(): void {
    this.attempt();
  }

  protected release(): void {
    const { connection } = this;
    clearTimeout(this.nextAttempt);
    this.connection = undefined;
    this.detach('Closed');
    connection?.destroy();
  }

  private attempt(): void {
    const address = this.options.address();
    const [, host, port] = /^\[?(.+?)\]?:(\d{1,5})$/.exec(address ?? '') ?? [];
    if (!host || Number(port) > 0xffff) {
      this.retryLater(address ? `"${address}" is not host:port` : 'The switch has no address yet');
      return;
    }
    const { tls } = this.options;
    const socket = tls ? connectTls(Number(port), host, tls) : connect(Number(port), host).pause();
    const silence = tls ? 'no answer' : 'no answer. If the switch uses TLS, set FIXP_SWITCH_CA';
    const deadline = setTimeout(() => socket.destroy(new Error(silence)), handshakeTimeoutMs);
    let cause = 'the switch closed the connection';
    this.connection = socket;
    socket.on('error', (error) => (cause = explain(error)));
    socket.once('close', () => {
      clearTimeout(deadline);
      if (this.connection === socket) {
        this.retryLater(`Not attached to ${address}: ${cause}`);
      }
    });
    socket.once('connect', () =>
      this.handshake(new FrameStream(socket), () => clearTimeout(deadline)),
    );
  }

  private handshake(stream: FrameStream, onAttached: () => void): void {
    const { device, port, secret } = this.options;
    const onAnswer = (refusal: string): void => {
      if (refusal) {
        stream.socket.destroy(new Error(refusal));
        return;
      }
      onAttached();
      this.use(stream);
      this.options.onChange?.(undefined);
    };
    stream.onFrame = (buffer, offset, length) => {
      const proof = prove(secret, buffer.subarray(offset, offset + length), device, port);
      sendHandshake(stream, JSON.stringify({ device, port, proof } satisfies AttachRequest));
      stream.onFrame = (...answer) => onAnswer(textOf(...answer));
    };
  }

  private retryLater(problem: string): void {
    const hasChanged = problem !== this.downBecause;
    this.detach(problem);
    this.nextAttempt = setTimeout(() => this.attempt(), reconnectMs);
    if (hasChanged) {
      this.options.onChange?.(problem);
    }
  }
}

function explain({ code, message }: NodeJS.ErrnoException): string {
  return code?.startsWith('ERR_SSL_')
    ? 'TLS failed. FIXP_SWITCH_CA is set here, so the switch needs its certificate too'
    : message;
}
