import { extname } from 'node:path/posix';

const byExtension: Record<string, string> = {
  '.css': 'text/css; charset=utf-8',
  '.html': 'text/html; charset=utf-8',
  '.json': 'application/json',
  '.md': 'text/plain; charset=utf-8',
  '.mp4': 'video/mp4',
  '.svg': 'image/svg+xml',
  '.txt': 'text/plain; charset=utf-8',
};

/** Matched against the first bytes, read as Latin-1. */
const bySignature: [RegExp, string][] = [
  [/^\x89PNG\r\n/, 'image/png'],
  [/^\xff\xd8\xff/, 'image/jpeg'],
  [/^GIF8[79]a/, 'image/gif'],
  [/^RIFF.{4}WEBP/s, 'image/webp'],
  [/^%PDF-/, 'application/pdf'],
  [/^\s*(<\?xml[^>]*>\s*)?<svg[\s>]/, byExtension['.svg']],
  [/^(\xef\xbb\xbf)?\s*<(!doctype html|html)[\s>]/i, byExtension['.html']],
];

export const signatureBytes = 256;

/** NDN and XIA carry no media type, so it is told from the path, or else from the first bytes. */
export function mediaTypeOf(path: string, start: Buffer): string {
  const text = start.toString('latin1');
  return (
    byExtension[extname(path.replace(/\/54=[^/]*$/, '')).toLowerCase()] ??
    bySignature.find(([signature]) => signature.test(text))?.[1] ??
    'application/octet-stream'
  );
}
