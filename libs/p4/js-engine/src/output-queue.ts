import { ByteViews } from '@fixp/util';
import { withRoom } from './arrays.js';
import type { Emit } from './types.js';

/**
 * The frames that wait to be emitted. They go out once their input frame is fully processed.
 * The buffer is used as a stack, so an `emit` callback may process another frame at once.
 */
export class OutputQueue {
  buffer = new ByteViews(new Uint8Array(1 << 16));
  /** Where the next frame starts in the buffer. */
  top = 0;
  /** The words used in `frames`: a port, an offset and a length for each. */
  listed = 0;
  private frames = new Int32Array(48);

  /** Makes room for a frame at the top. Frames in an outgrown buffer stay readable there. */
  reserve(length: number): ByteViews {
    if (this.top + length > this.buffer.bytes.length) {
      const bytes = new Uint8Array(2 * (this.top + length));
      bytes.set(this.buffer.bytes);
      this.buffer = new ByteViews(bytes);
    }
    return this.buffer;
  }

  add(port: number, offset: number, length: number): void {
    if (this.listed === this.frames.length) this.frames = withRoom(this.frames, this.listed + 3);
    const { frames, listed } = this;
    frames[listed] = port;
    frames[listed + 1] = offset;
    frames[listed + 2] = length;
    this.listed = listed + 3;
  }

  emitFrom(first: number, emit: Emit): void {
    for (let index = first; index < this.listed; index += 3) {
      const { frames } = this;
      emit(frames[index], this.buffer.bytes, frames[index + 1], frames[index + 2]);
    }
  }
}
