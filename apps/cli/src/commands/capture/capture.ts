import { createWriteStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { type ConnectionOptions, withService } from '@fixp/cli-kit';
import { escapeControls } from '@fixp/util';
import { pcapngHeader, pcapngPacket } from './pcapng.js';

interface CaptureOptions extends ConnectionOptions {
  write?: string;
  count?: number;
  duration?: number;
  snapLength?: number;
}

export async function capture(port: string, options: CaptureOptions): Promise<void> {
  const { write = '-', count, duration, snapLength } = options;
  if (write === '-' && process.stdout.isTTY) {
    throw new Error(
      'A capture is binary: give --write FILE, or pipe it to "tshark -r -" or "wireshark -k -i -"',
    );
  }
  const stop = new AbortController();
  process.once('SIGINT', () => stop.abort()).once('SIGTERM', () => stop.abort());
  const totals = { frames: 0, missed: 0n };
  await withService(options, 'CaptureService', async (service) => {
    const request = { port, maxFrames: count, maxSeconds: duration, snapLength };
    const stream = service.capturePort(request, { signal: stop.signal });
    const messages = stream[Symbol.asyncIterator]();
    // The file is opened only once the capture is in place, so that a refusal overwrites nothing.
    await messages.next();
    console.error(`Capturing on ${escapeControls(port)}`);
    async function* blocks(): AsyncGenerator<Buffer> {
      yield pcapngHeader(port);
      for await (const { frames, missed } of { [Symbol.asyncIterator]: () => messages }) {
        totals.frames += frames.length;
        totals.missed += missed;
        yield Buffer.concat(frames.map(pcapngPacket));
      }
    }
    await pipeline(blocks, write === '-' ? process.stdout : createWriteStream(write)).finally(() =>
      stop.abort(),
    );
  });
  const missed =
    totals.missed > 0n ? `, and ${totals.missed} missed because the reader was too slow` : '';
  console.error(`${totals.frames} frames captured${missed}`);
}
