import { Port } from '../port.js';
import type { FrameStream } from './frame-stream.js';

/** Either end of a service port. It is up while it has a stream to the other end. */
export abstract class StreamPort extends Port {
  protected override downBecause: string | undefined = 'Not attached yet';
  protected stream: FrameStream | undefined = undefined;

  /** Carries frames over `stream` from now on, in place of any earlier one. */
  protected use(stream: FrameStream): void {
    this.stream?.socket.destroy();
    this.stream = stream;
    this.downBecause = undefined;
    stream.onFrame = (buffer, offset, length) => this.receive(buffer, offset, length);
  }

  protected detach(because: string): void {
    this.stream?.flush();
    this.stream?.socket.destroy();
    this.stream = undefined;
    this.downBecause = because;
  }

  protected transmit(buffer: Uint8Array, offset: number, length: number): void {
    if (!this.stream?.send(buffer, offset, length)) {
      this.sendFailed('queue_full', 1, length);
    }
  }
}
