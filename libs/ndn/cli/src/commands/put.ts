import { once } from 'node:events';
import { open } from 'node:fs/promises';
import { buffer } from 'node:stream/consumers';
import type { Command } from 'commander';
import { interruption, printLines, wholeNumber } from '@fixp/cli-kit';
import { messageOf } from '@fixp/util';
import { type FaceOptions, onFace, withFace } from './face.js';

/** A packet of 8,800 bytes then has room for a prefix of the greatest length. */
const maxSegmentBytes = 7900;

export function addPut(ndn: Command): void {
  onFace(ndn.command('put'))
    .description('register a name, and serve a file under it in segments until stopped')
    .argument('<name>', 'as in /br/south/report')
    .argument('<file>', 'or - for standard input')
    .option('--segment <bytes>', 'the content of each packet', wholeNumber, maxSegmentBytes)
    .action(async (uri: string, file: string, options: FaceOptions & { segment: number }) => {
      const { answerPings, nameOf, serveObject, uriOf } = await import('@fixp/ndn/client');
      if (options.segment < 1 || options.segment > maxSegmentBytes) {
        throw new Error(`--segment must be from 1 to ${maxSegmentBytes}`);
      }
      const name = nameOf(uri);
      const content = file === '-' ? await buffer(process.stdin) : await contentOf(file);
      await withFace(options, async (client) => {
        const versioned = serveObject(client, name, content, options.segment);
        answerPings(client, name);
        await client.register(name);
        const stopped = once(interruption(), 'abort');
        printLines(`Serving ${uriOf(versioned)} on ${client.uri}. Stop with Ctrl-C.`);
        await stopped;
      });
    });
}

/** The path of a file that can be read as it is asked for, or else all that a pipe holds. */
async function contentOf(path: string): Promise<string | Buffer> {
  try {
    const file = await open(path);
    try {
      return (await file.stat()).isFile() ? path : await file.readFile();
    } finally {
      await file.close();
    }
  } catch (error) {
    throw new Error(`Cannot read ${path}: ${messageOf(error)}`, { cause: error });
  }
}
