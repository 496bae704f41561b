import { withRoom } from './arrays.js';
import type { Emit } from './types.js';

/** From this many bytes, a native copy is faster, although it needs a new view. */
const nativeCopyBytes = 160;

/** Two views of the same bytes. */
export class FrameBuffer {
  readonly view: DataView;

  constructor(readonly bytes: Uint8Array) {
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  copyTo(target: FrameBuffer, to: number, start: number, end: number): void {
    const length = end - start;
    if (length >= nativeCopyBytes) return target.bytes.set(this.bytes.subarray(start, end), to);
    const { view } = this;
    const output = target.view;
    let done = 0;
    for (; done + 4 <= length; done += 4)
      output.setInt32(to + done, view.getInt32(start + done, true), true);
    for (; done < length; done++) output.setUint8(to + done, view.getUint8(start + done));
  }
}

/**
 * The frames that wait to be emitted. They go out once their input frame is fully processed.
 * The buffer is used as a stack, so an `emit` callback may process another frame at once.
 */
export class OutputQueue {
  buffer = new FrameBuffer(new Uint8Array(1 << 16));
  /** Where the next frame starts in the buffer. */
  top = 0;
  /** The words used in `frames`: a port, an offset and a length for each. */
  listed = 0;
  private frames = new Int32Array(48);

  /** Makes room for a frame at the top. Frames in an outgrown buffer stay readable there. */
  reserve(length: number): FrameBuffer {
    if (this.top + length > this.buffer.bytes.length) {
      const bytes = new Uint8Array(2 * (this.top + length));
      bytes.set(this.buffer.bytes);
      this.buffer = new FrameBuffer(bytes);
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
