/** Above this, making a view and letting the runtime copy it is quicker than a loop. */
const shortCopyBytes = 256;

/** A buffer that frames are copied into. It is quickest while they come from one source buffer. */
export class FrameStore {
  readonly bytes: Buffer;
  private readonly view: DataView;
  private source: Uint8Array;
  private sourceView: DataView;

  /** It starts uncleared, so that memory is only taken as it is used. */
  constructor(size: number) {
    this.source = this.bytes = Buffer.allocUnsafeSlow(size);
    this.sourceView = this.view = new DataView(this.bytes.buffer);
  }

  put(at: number, source: Uint8Array, offset: number, length: number): void {
    if (length > shortCopyBytes) {
      this.bytes.set(new Uint8Array(source.buffer, source.byteOffset + offset, length), at);
      return;
    }
    if (source !== this.source) {
      this.source = source;
      this.sourceView = new DataView(source.buffer, source.byteOffset, source.length);
    }
    const { view, sourceView } = this;
    let index = 0;
    for (; index + 4 <= length; index += 4) {
      view.setInt32(at + index, sourceView.getInt32(offset + index, true), true);
    }
    for (; index < length; index++) {
      view.setUint8(at + index, sourceView.getUint8(offset + index));
    }
  }

  /** For the few bytes that go in front of a frame. */
  putHeader(at: number, header: Uint8Array): void {
    for (let index = 0; index < header.length; index++) {
      this.bytes[at + index] = header[index];
    }
  }
}
