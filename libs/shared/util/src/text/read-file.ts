import { createReadStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import { checkSize, decodeText, TextInputError, type TextSource } from './decode.js';

const reasons: Record<string, string> = {
  ENOENT: 'there is no such file',
  EISDIR: 'it is a folder',
  EACCES: 'permission denied',
};

/** Reads and decodes a file, or standard input for `-`. It never holds more than `maxBytes`. */
export async function readTextFile(path: string, limits: { maxBytes: number }): Promise<string> {
  const source = { name: path === '-' ? 'standard input' : path, maxBytes: limits.maxBytes };
  try {
    if (path === '-') {
      return await readStream(process.stdin, source);
    }
    checkSize((await stat(path)).size, source);
    return await readStream(createReadStream(path, { highWaterMark: 2 ** 20 }), source);
  } catch (error) {
    if (error instanceof TextInputError) {
      throw error;
    }
    const { code = '', message } = error as NodeJS.ErrnoException;
    throw new TextInputError(`Cannot read ${source.name}: ${reasons[code] ?? message}`);
  }
}

/** A pipe has no size to check beforehand. */
async function readStream(stream: AsyncIterable<Buffer>, source: TextSource): Promise<string> {
  const chunks = [];
  let size = 0;
  for await (const chunk of stream) {
    size += chunk.length;
    checkSize(size, source);
    chunks.push(chunk);
  }
  return decodeText(Buffer.concat(chunks), source);
}
