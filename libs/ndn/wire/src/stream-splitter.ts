import { maxLinkBytes, type WireProblem } from './numbers.js';
import { noBytes } from './packet.js';
import { TlvReader } from './tlv.js';

/** A type and a length of five bytes each. */
const maxHeaderBytes = 10;

/** Cuts a byte stream into link packets. It holds at most one unfinished packet. */
export class StreamSplitter {
  private readonly element = new TlvReader();
  private rest = noBytes;

  constructor(private readonly onPacket: (bytes: Buffer, start: number, end: number) => void) {}

  /** After a problem the stream cannot be read further, because nothing marks the next packet. */
  push(chunk: Buffer): WireProblem | undefined {
    const { element } = this;
    const bytes = this.rest.length > 0 ? Buffer.concat([this.rest, chunk]) : chunk;
    let at = 0;
    while (at < bytes.length) {
      if (!element.readHeader(bytes, at, bytes.length)) {
        if (bytes.length - at >= maxHeaderBytes) {
          return 'malformed';
        }
        break;
      }
      if (element.end - at > maxLinkBytes) {
        return 'oversize';
      }
      if (element.end > bytes.length) {
        break;
      }
      this.onPacket(bytes, at, element.end);
      at = element.end;
    }
    this.rest = at < bytes.length ? Buffer.from(bytes.subarray(at)) : noBytes;
    return undefined;
  }
}
