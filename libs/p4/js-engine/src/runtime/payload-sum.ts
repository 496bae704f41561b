/** Sums a frame's payload for Internet checksums, once for its verification and all its copies. */
export class PayloadSum {
  private frame: DataView | undefined = undefined;
  private start = -1;
  private end = 0;
  private sum = 0;

  /** Must be called before the same bytes of a buffer hold another frame. */
  forget(): void {
    this.start = -1;
  }

  /** The sum of the 16-bit words, each with its bytes swapped and with carries partly added back. */
  swappedSumOf(frame: DataView, start: number, end: number): number {
    if (start !== this.start || end !== this.end || frame !== this.frame) {
      this.frame = frame;
      this.start = start;
      this.end = end;
      this.sum = swappedSumOf(frame, start, end);
    }
    return this.sum;
  }
}

/** It reads little-endian, as the processor does. */
function swappedSumOf(frame: DataView, start: number, end: number): number {
  // The sum of the low halves is what the wrapping sum of whole words has beyond the high halves.
  let whole = 0;
  let high = 0;
  let offset = start | 0;
  for (const last = (end - 16) | 0; offset <= last; offset = (offset + 16) | 0) {
    const first = frame.getInt32(offset, true);
    const second = frame.getInt32((offset + 4) | 0, true);
    const third = frame.getInt32((offset + 8) | 0, true);
    const fourth = frame.getInt32((offset + 12) | 0, true);
    whole = (whole + first + second + third + fourth) | 0;
    high = (high + (first >>> 16) + (second >>> 16) + (third >>> 16) + (fourth >>> 16)) | 0;
  }
  for (const last = (end - 4) | 0; offset <= last; offset = (offset + 4) | 0) {
    const word = frame.getInt32(offset, true);
    whole = (whole + word) | 0;
    high = (high + (word >>> 16)) | 0;
  }
  let sum = (whole - (high << 16) + high) | 0;
  if ((end - offset) & 2) sum += frame.getUint16(offset, true);
  if ((end - offset) & 1) sum += frame.getUint8(end - 1);
  return (sum >>> 16) + (sum & 0xffff);
}
