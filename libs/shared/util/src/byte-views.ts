/** From this many bytes, a native copy is faster than a loop, although it needs a new view. */
const nativeCopyBytes = 160;
/** A forwarding process passes its packets through about this many long-lived buffers. */
const rememberedBuffers = 12;

/** What copying packets from or to a buffer needs. Asking the buffer itself costs more than that. */
export class ByteViews {
  private static readonly recent: ByteViews[] = [];
  private static oldest = 0;
  readonly view: DataView;
  private readonly memory: ArrayBufferLike;
  private readonly byteOffset: number;

  constructor(readonly bytes: Uint8Array) {
    this.memory = bytes.buffer;
    this.byteOffset = bytes.byteOffset;
    this.view = new DataView(this.memory, this.byteOffset, bytes.length);
  }

  /** Allocates nothing for a buffer that was seen lately. */
  static of(bytes: Uint8Array): ByteViews {
    const { recent } = ByteViews;
    for (let index = 0; index < recent.length; index++) {
      if (recent[index].bytes === bytes) return recent[index];
    }
    const views = (recent[ByteViews.oldest] = new ByteViews(bytes));
    ByteViews.oldest = (ByteViews.oldest + 1) % rememberedBuffers;
    return views;
  }

  /** Gives the offset after the copy, which must not overlap its source. */
  copyTo(target: ByteViews, to: number, start: number, end: number): number {
    const length = end - start;
    if (length >= nativeCopyBytes) {
      target.bytes.set(new Uint8Array(this.memory, this.byteOffset + start, length), to);
      return to + length;
    }
    const { view } = this;
    const output = target.view;
    let done = 0;
    for (; done + 4 <= length; done += 4) {
      output.setInt32(to + done, view.getInt32(start + done, true), true);
    }
    for (; done < length; done++) output.setUint8(to + done, view.getUint8(start + done));
    return to + length;
  }
}
