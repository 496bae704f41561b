import { createHash } from 'node:crypto';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { pipeline } from 'node:stream/promises';
import type { CachedObject } from '../cached-object.js';
import type { Source } from '../content.js';
import { mediaTypeOf, signatureBytes } from './media-type.js';

/** The status waits for this much, so that a smaller object which fails gets an error status. */
const heldBackBytes = 1 << 20;

/** Answers a GET or a HEAD. It rejects if the object fails, perhaps after the status has gone. */
export async function sendObject(
  request: IncomingMessage,
  response: ServerResponse,
  source: Source,
  object: CachedObject,
): Promise<void> {
  const { info } = object;
  const etag = `"${createHash('sha256').update(info.id).digest('base64url').slice(0, 27)}"`;
  const { 'if-none-match': held = '', 'if-range': rangeEtag = etag } = request.headers;
  const isHead = request.method === 'HEAD';
  const range = isHead || rangeEtag !== etag ? undefined : request.headers.range;
  // These need the size. HTTP/1.0 has no chunks, so without it a failure would look like the end.
  const needsWhole = isHead || range !== undefined || request.httpVersion === '1.0';
  await object.arrived(needsWhole ? Infinity : heldBackBytes);

  const size = object.isWhole ? object.length : info.size;
  const headers = {
    etag,
    'accept-ranges': 'bytes',
    'cache-control': info.freshMs === Infinity ? 'max-age=31536000, immutable' : 'no-cache',
    'fixp-source': source.architecture,
    'fixp-verified': info.verified,
    ...(info.name && { 'fixp-name': info.name }),
  };
  if (held.split(',').some((tag) => ['*', etag, `W/${etag}`].includes(tag.trim()))) {
    response.writeHead(304, headers).end();
    return;
  }
  const part = range === undefined ? undefined : parseRange(range, object.length);
  if (part && part.start >= part.end) {
    response.writeHead(416, { ...headers, 'content-range': `bytes */${size}` }).end();
    return;
  }
  const length = part ? part.end - part.start : size;
  response.writeHead(part ? 206 : 200, {
    ...headers,
    'content-type': info.mediaType ?? mediaTypeOf(source.path, object.read(0, signatureBytes)),
    ...(length !== undefined && { 'content-length': length }),
    ...(part && { 'content-range': `bytes ${part.start}-${part.end - 1}/${size}` }),
  });
  await pipeline(isHead ? [] : object.stream(part?.start, part?.end), response);
}

/** `end` is exclusive. Undefined for all but one valid range, and the whole object is then sent. */
function parseRange(header: string, size: number): { start: number; end: number } | undefined {
  const [, first, last] = /^bytes=(\d*)-(\d*)$/i.exec(header.trim()) ?? [];
  if (!first) {
    return last ? { start: Math.max(0, size - Number(last)), end: size } : undefined;
  }
  const end = last ? Number(last) + 1 : Infinity;
  return end > Number(first) ? { start: Number(first), end: Math.min(end, size) } : undefined;
}
