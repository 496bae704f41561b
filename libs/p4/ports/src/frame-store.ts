import { ByteViews } from '@fixp/util';

/** A buffer that frames are copied into. */
export class FrameStore {
  readonly bytes: Buffer;
  private readonly views: ByteViews;

  /** It starts uncleared, so that memory is only taken as it is used. */
  constructor(size: number) {
    this.bytes = Buffer.allocUnsafeSlow(size);
    this.views = new ByteViews(this.bytes);
  }

  put(at: number, source: Uint8Array, offset: number, length: number): void {
    ByteViews.of(source).copyTo(this.views, at, offset, offset + length);
  }

  /** For the few bytes that go in front of a frame. */
  putHeader(at: number, header: Uint8Array): void {
    for (let index = 0; index < header.length; index++) {
      this.bytes[at + index] = header[index];
    }
  }
}
