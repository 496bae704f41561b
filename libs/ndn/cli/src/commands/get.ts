import { createWriteStream } from 'node:fs';
import { rename, rm, stat } from 'node:fs/promises';
import { pipeline } from 'node:stream/promises';
import type { Command } from 'commander';
import { counted, printLines, withProgress } from '@fixp/cli-kit';
import { type FaceOptions, onFace, withFace } from './face.js';

export function addGet(ndn: Command): void {
  onFace(ndn.command('get'))
    .description('fetch the latest version of a segmented object')
    .argument('<name>', 'as in /br/south/report, or with a version')
    .argument('[file]', 'where to save it; - is standard output', '-')
    .action(async (uri: string, file: string, options: FaceOptions) => {
      const { findObject, nameOf, uriOf } = await import('@fixp/ndn/client');
      const name = nameOf(uri);
      let bytes = 0;
      const fetched = await withFace(options, (client) =>
        withProgress(`Fetching the segments of ${uriOf(name)}`, async (progress) => {
          const found = await findObject(client, name);
          async function* chunks(): AsyncGenerator<Uint8Array> {
            let segments = 0;
            for await (const chunk of found.chunks) {
              bytes += chunk.length;
              segments += 1;
              progress.update(segments, found.segments);
              yield chunk;
            }
          }
          await save(chunks(), file);
          return found.name;
        }),
      );
      if (file !== '-') {
        printLines(`Saved ${uriOf(fetched)} to ${file}: ${counted(bytes, 'byte')}`);
      }
    });
}

/** A fetch that fails leaves an existing file as it was. */
async function save(chunks: AsyncIterable<Uint8Array>, file: string): Promise<void> {
  if (file === '-') {
    return pipeline(chunks, process.stdout, { end: false });
  }
  const existing = await stat(file).catch(() => undefined);
  if (existing && !existing.isFile()) {
    return pipeline(chunks, createWriteStream(file));
  }
  const partial = `${file}.${process.pid}.part`;
  try {
    await pipeline(chunks, createWriteStream(partial, { mode: existing?.mode }));
    await rename(partial, file);
  } finally {
    await rm(partial, { force: true });
  }
}
