import { cidOf, idLength, idOf, maxChunkLength, type Xid, xidOf, XidType } from '@fixp/xia/xip';

/** Starts a chunk that lists the ids of a file's chunks. Any other chunk is a whole file. */
const listMagic = Buffer.from('FIXP-CHUNKS-1\r\n\0', 'latin1');

export const maxFileLength =
  Math.floor((maxChunkLength - listMagic.length) / idLength) * maxChunkLength;

export interface ChunkedFile {
  /** The CID that names the file. For a file of one chunk it is the file's SHA-1. */
  root: Xid;
  chunks: Map<Xid, Buffer>;
}

/** Where a chunk lies in its file. */
export interface Extent {
  offset: number;
  length: number;
}

export interface FileIndex {
  root: Xid;
  /** The root's bytes, unless the file is one chunk. */
  list?: Buffer;
  parts: Map<Xid, Extent>;
}

/** Names the chunks of a file, reading one at a time. */
export function indexFile(fileLength: number, read: (extent: Extent) => Buffer): FileIndex {
  if (fileLength > maxFileLength) {
    throw new Error(`A file has at most ${maxFileLength} bytes; split this one`);
  }
  const parts = new Map<Xid, Extent>();
  const ids: Buffer[] = [];
  let offset = 0;
  do {
    const extent = { offset, length: Math.min(maxChunkLength, fileLength - offset) };
    const chunk = read(extent);
    const cid = cidOf(chunk);
    parts.set(cid, extent);
    if (fileLength <= maxChunkLength && !isList(chunk)) {
      return { root: cid, parts };
    }
    ids.push(idOf(cid));
    offset += maxChunkLength;
  } while (offset < fileLength);
  const list = Buffer.concat([listMagic, ...ids]);
  return { root: cidOf(list), list, parts };
}

export function splitFile(file: Buffer): ChunkedFile {
  const read = ({ offset, length }: Extent): Buffer => file.subarray(offset, offset + length);
  const { root, list, parts } = indexFile(file.length, read);
  const chunks = new Map([...parts].map(([cid, extent]) => [cid, read(extent)]));
  return { root, chunks: list ? chunks.set(root, list) : chunks };
}

/** Yields the bytes of the file whose root chunk is `first`, a chunk at a time. */
export async function* readFile(
  first: Buffer,
  fetch: (cid: Xid) => Promise<Buffer>,
): AsyncGenerator<Buffer> {
  if (!isList(first)) {
    yield first;
    return;
  }
  for (let offset = listMagic.length; offset < first.length; offset += idLength) {
    yield await fetch(xidOf(XidType.CID, first.subarray(offset, offset + idLength)));
  }
}

function isList(chunk: Buffer): boolean {
  return (
    chunk.subarray(0, listMagic.length).equals(listMagic) &&
    (chunk.length - listMagic.length) % idLength === 0
  );
}
