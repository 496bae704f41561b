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

export function splitFile(file: Buffer): ChunkedFile {
  if (file.length > maxFileLength) {
    throw new Error(`A file has at most ${maxFileLength} bytes; split this one`);
  }
  const chunks = new Map<Xid, Buffer>();
  const add = (chunk: Buffer): Xid => {
    const cid = cidOf(chunk);
    chunks.set(cid, chunk);
    return cid;
  };
  if (file.length <= maxChunkLength && !isList(file)) {
    return { root: add(file), chunks };
  }
  const ids = Array.from({ length: Math.ceil(file.length / maxChunkLength) }, (_, index) =>
    idOf(add(file.subarray(index * maxChunkLength, (index + 1) * maxChunkLength))),
  );
  return { root: add(Buffer.concat([listMagic, ...ids])), chunks };
}

export async function joinFile(root: Xid, fetch: (cid: Xid) => Promise<Buffer>): Promise<Buffer> {
  const first = await fetch(root);
  if (!isList(first)) {
    return first;
  }
  const chunks: Buffer[] = [];
  for (let offset = listMagic.length; offset < first.length; offset += idLength) {
    chunks.push(await fetch(xidOf(XidType.CID, first.subarray(offset, offset + idLength))));
  }
  return Buffer.concat(chunks);
}

function isList(chunk: Buffer): boolean {
  return (
    chunk.subarray(0, listMagic.length).equals(listMagic) &&
    (chunk.length - listMagic.length) % idLength === 0
  );
}
