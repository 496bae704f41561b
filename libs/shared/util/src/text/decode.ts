import { isUtf8 } from 'node:buffer';

/** A file that cannot be read as text. The message names the file, the cause and the fix. */
export class TextInputError extends Error {}

export interface TextSource {
  /** What messages call it, usually its path. */
  name: string;
  maxBytes: number;
}

/**
 * Turns a user's file into text with `\n` line ends and no byte-order mark. It reads UTF-8, and
 * UTF-16 in either byte order. A legacy code page is refused, since nothing says which one it is.
 */
export function decodeText(bytes: Uint8Array, source: TextSource): string {
  checkSize(bytes.length, source);
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  const text = decode(buffer, source.name);
  if (text.includes('\0')) {
    throw new TextInputError(`${source.name} is not a text file; save it as plain text in UTF-8`);
  }
  return text.replace(/^\uFEFF+/, '').replace(/\r+\n|\r/g, '\n');
}

export function checkSize(size: number, { name, maxBytes }: TextSource): void {
  if (size > maxBytes) {
    const mebibytes = maxBytes / 2 ** 20;
    const limit = Number.isInteger(mebibytes) ? `${mebibytes} MiB` : `${maxBytes} bytes`;
    throw new TextInputError(`${name} is larger than the limit of ${limit}`);
  }
}

function decode(bytes: Buffer, name: string): string {
  const start = bytes.toString('hex', 0, 4);
  if (start === 'fffe0000' || start === '0000feff') {
    throw new TextInputError(`${name} is in UTF-32; save it as UTF-8`);
  }
  const utf16 = utf16OrderOf(bytes);
  if (utf16) {
    try {
      return new TextDecoder(utf16, { fatal: true }).decode(bytes);
    } catch {
      throw new TextInputError(`${name} is UTF-16 that is cut short or damaged; save it as UTF-8`);
    }
  }
  if (!bytes.includes(0) && !isUtf8(bytes)) {
    throw new TextInputError(
      `${name}:${firstInvalidLine(bytes)}: this line is not valid UTF-8, so the file may be in a ` +
        'legacy code page such as Windows-1252; save it as UTF-8',
    );
  }
  return bytes.toString('utf8');
}

/** Without a byte-order mark, UTF-16 is detected by the zero high bytes of ASCII characters. */
function utf16OrderOf(bytes: Buffer): 'utf-16le' | 'utf-16be' | undefined {
  const mark = bytes.toString('hex', 0, 2);
  if (mark === 'fffe' || mark === 'feff') {
    return mark === 'fffe' ? 'utf-16le' : 'utf-16be';
  }
  const sample = bytes.subarray(0, 4096);
  const zeros = [0, 0];
  sample.forEach((byte, index) => (zeros[index % 2] += byte === 0 ? 1 : 0));
  const [even, odd] = zeros;
  if (Math.abs(even - odd) * 8 <= sample.length) {
    return undefined;
  }
  return odd > even ? 'utf-16le' : 'utf-16be';
}

function firstInvalidLine(bytes: Buffer): number {
  for (let line = 1, start = 0; ; line += 1) {
    const end = bytes.indexOf(0x0a, start);
    if (end < 0 || !isUtf8(bytes.subarray(start, end))) {
      return line;
    }
    start = end + 1;
  }
}
