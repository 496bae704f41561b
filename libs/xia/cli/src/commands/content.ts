import { once } from 'node:events';
import { createReadStream } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { buffer } from 'node:stream/consumers';
import { counted, interruption, printResult } from '@fixp/cli-kit';
import { messageOf } from '@fixp/util';
import { maxFileLength, splitFile } from '@fixp/xia/host';
import {
  type AddressForm,
  dagTo,
  formatAddress,
  intentOf,
  parseAddress,
  typeOf,
  XidType,
} from '@fixp/xia/xip';
import { hostLeaseSeconds, type PortOptions, whileAnnounced, withHost } from './host.js';
import { readKey } from './keys.js';

export async function put(
  file: string,
  options: PortOptions & { identity?: string; form?: AddressForm },
): Promise<void> {
  const key = options.identity === undefined ? undefined : await readKey(options.identity);
  // One byte past the limit is read, so that a longer file is refused and not truncated.
  const bytes = await buffer(createReadStream(file, { end: maxFileLength })).catch(
    (error: unknown) => {
      throw new Error(`Cannot read ${file}: ${messageOf(error)}`, { cause: error });
    },
  );
  const { root, chunks } = splitFile(bytes);
  await withHost(
    options,
    (host) => {
      chunks.forEach((chunk, cid) => host.chunks.set(cid, chunk));
      const offers = [host.identity, ...[...chunks.keys()].map((xid) => ({ xid }))];
      return whileAnnounced(host.routes, offers, hostLeaseSeconds, async () => {
        const stopped = once(interruption(), 'abort');
        const address = formatAddress(dagTo(root, [host.identity.xid]), options.form);
        const served = { address, cid: root, bytes: bytes.length, chunks: chunks.size };
        printResult(options, served, ...address.split('\n'));
        console.error(
          `Serving ${counted(bytes.length, 'byte')} in ${counted(chunks.size, 'chunk')}; Ctrl-C stops`,
        );
        await stopped;
      });
    },
    key,
  );
}

export async function get(
  words: string[],
  options: PortOptions & { output?: string; cache: boolean },
): Promise<void> {
  const address = parseAddress(words.join(' '));
  if (typeOf(intentOf(address)) !== XidType.CID) {
    throw new Error(`The address ends in ${intentOf(address)}, and a file's ends in a CID`);
  }
  const { bytes, chunks, chunksFromCache } = await withHost(options, (host) =>
    whileAnnounced(host.routes, [host.identity], hostLeaseSeconds, () =>
      host.fetchFile(address, { useCache: options.cache }),
    ),
  );
  if (options.output === undefined) {
    process.stdout.write(bytes);
  } else {
    await writeFile(options.output, bytes);
  }
  console.error(
    `Got ${counted(bytes.length, 'byte')} in ${counted(chunks, 'chunk')}, ${chunksFromCache} from the cache`,
  );
}
