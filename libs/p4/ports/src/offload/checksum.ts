import { write16 } from '../frames.js';

/** Folds a sum into the 16 bits of RFC 1071. */
export function fold(sum: number): number {
  const once = (sum & 0xffff) + (sum >>> 16);
  return (once & 0xffff) + (once >>> 16);
}

/** From this many bytes, it pays to read four at a time. */
const longRangeBytes = 128;
const views = new WeakMap<Uint8Array, DataView>();

/** The folded sum of the 16-bit words of a range of up to 64 KiB, padded to a whole word. */
export function sumWords(buffer: Uint8Array, start: number, end: number): number {
  let high = 0;
  let low = 0;
  let at = start;
  if (end - start >= longRangeBytes) {
    const view = views.get(buffer) ?? new DataView(buffer.buffer, buffer.byteOffset, buffer.length);
    views.set(buffer, view);
    let [even, odd] = [0, 0];
    for (; at + 8 <= end; at += 8) {
      const first = view.getInt32(at, true);
      const second = view.getInt32(at + 4, true);
      even = (even + (first & 0xffff) + (second & 0xffff)) | 0;
      odd = (odd + (first >>> 16) + (second >>> 16)) | 0;
    }
    // Swapping the bytes of every word swaps those of their sum.
    const swapped = fold(fold(even) + fold(odd));
    [high, low] = [swapped & 0xff, swapped >> 8];
  }
  for (; at < end; at += 2) {
    high += buffer[at];
    low += at + 1 < end ? buffer[at + 1] : 0;
  }
  return fold((high << 8) + low);
}

/** Where SCTP keeps its checksum, which is a CRC. No protocol with a sum keeps it there. */
const sctpChecksumOffset = 8;

/**
 * Completes an offloaded checksum: sums from `start` on, with the pseudo-header's sum already in the
 * checksum field. Gives false if that field is outside the frame.
 */
export function finishChecksum(
  buffer: Uint8Array,
  start: number,
  fieldOffset: number,
  end: number,
): boolean {
  const isSctp = fieldOffset === sctpChecksumOffset;
  if (start + fieldOffset + (isSctp ? 4 : 2) > end) {
    return false;
  }
  if (isSctp) {
    finishSctpChecksum(buffer, start, end);
  } else {
    // In UDP, zero would mean that there is no checksum.
    write16(buffer, start + fieldOffset, ~sumWords(buffer, start, end) & 0xffff || 0xffff);
  }
  return true;
}

const crc32cTable = Int32Array.from({ length: 256 }, (_, byte) => {
  let crc = byte;
  for (let bit = 0; bit < 8; bit++) {
    crc = crc & 1 ? (crc >>> 1) ^ 0x82f63b78 : crc >>> 1;
  }
  return crc;
});

/** RFC 9260, section 6.8. */
function finishSctpChecksum(buffer: Uint8Array, start: number, end: number): void {
  const field = start + sctpChecksumOffset;
  buffer.fill(0, field, field + 4);
  let crc = -1;
  for (let at = start; at < end; at++) {
    crc = crc32cTable[(crc ^ buffer[at]) & 0xff] ^ (crc >>> 8);
  }
  for (let byte = 0; byte < 4; byte++) {
    buffer[field + byte] = ~crc >>> (8 * byte);
  }
}
