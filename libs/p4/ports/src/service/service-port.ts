import type { FrameStream } from './frame-stream.js';
import { StreamPort } from './stream-port.js';

const unattachedProblem = 'No helper is attached';

/** The switch's end of a port that a helper process attaches to. The newest attachment wins. */
export class ServicePort extends StreamPort {
  attach(stream: FrameStream): void {
    this.use(stream);
    stream.socket.once('close', () => {
      if (this.stream === stream) {
        this.detach(unattachedProblem);
      }
    });
  }

  protected acquire(): void {
    this.downBecause = this.stream ? undefined : unattachedProblem;
  }

  protected release(): void {
    this.detach(unattachedProblem);
  }
}
