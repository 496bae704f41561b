import type { FrameStream } from './frame-stream.js';
import { StreamPort } from './stream-port.js';

const UNATTACHED = 'No helper is attached';

/** The switch's end of a port that a helper process attaches to. The newest attachment wins. */
export class ServicePort extends StreamPort {
  attach(stream: FrameStream): void {
    this.use(stream);
    stream.socket.once('close', () => {
      if (this.stream === stream) {
        this.detach(UNATTACHED);
      }
    });
  }

  protected acquire(): void {
    this.downBecause = this.stream ? undefined : UNATTACHED;
  }

  protected release(): void {
    this.detach(UNATTACHED);
  }
}
