import { mkdtempSync, rmSync, truncateSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { contentLines, decodeText, escapeControls, readTextFile } from '../index.js';

const source = { name: 'file', maxBytes: 1000 };
const text = 'name: São Paulo\nnext: 一\n';
const utf16 = (value) => Buffer.from(value, 'utf16le');

test.each([
  ['UTF-8', Buffer.from(text)],
  ['UTF-8 with a mark', Buffer.from(`\uFEFF${text}`)],
  ['CRLF', Buffer.from(text.replaceAll('\n', '\r\n'))],
  ['CR', Buffer.from(text.replaceAll('\n', '\r'))],
  ['UTF-16LE', utf16(text)],
  ['UTF-16BE', utf16(text).swap16()],
  ['UTF-16LE with a mark', utf16(`\uFEFF${text}`)],
  ['UTF-16BE with a mark', utf16(`\uFEFF${text}`).swap16()],
])('reads %s', (_, bytes) => {
  expect(decodeText(bytes, source)).toBe(text);
});

test.each([
  [Buffer.from('one\nSão\n', 'latin1'), 'file:2: this line is not valid UTF-8'],
  [utf16(`\uFEFF${text}`).subarray(0, -1), 'cut short'],
  [Buffer.from('fffe000061000000', 'hex'), 'UTF-32'],
  [Buffer.from('504b0304140000000800ffee', 'hex'), 'save it as'],
  [Buffer.alloc(8), 'not a text file'],
  [Buffer.alloc(1001, 'a'), 'larger than the limit of 1000 bytes'],
])('refuses input %#', (bytes, message) => {
  expect(() => decodeText(bytes, source)).toThrow(message);
});

test('a file is read, or refused by its size alone', async () => {
  const folder = mkdtempSync(join(tmpdir(), 'fixp-text-'));
  const path = join(folder, 'list');
  const limits = { maxBytes: 2 ** 20 };
  try {
    await expect(readTextFile(path, limits)).rejects.toThrow('there is no such file');
    await expect(readTextFile(folder, limits)).rejects.toThrow('it is a folder');
    writeFileSync(path, utf16(text));
    expect(await readTextFile(path, limits)).toBe(text);
    truncateSync(path, 2 ** 32);
    await expect(readTextFile(path, limits)).rejects.toThrow('limit of 1 MiB');
  } finally {
    rmSync(folder, { recursive: true });
  }
});

test('content lines keep their numbers', () => {
  expect([...contentLines('# list\n\n a \nb')]).toEqual([
    { number: 3, text: 'a' },
    { number: 4, text: 'b' },
  ]);
});

test("a spreadsheet's error in the first cell does not make a row a comment", () => {
  const lines = [...contentLines('#N/A,a\n#rank,domain\n#REF!\tb')];
  expect(lines.map(({ text }) => text)).toEqual(['#N/A,a', '#REF!\tb']);
});

test('plain text cannot drive a terminal', () => {
  expect(escapeControls('é\x1b[2J\x9b\n\u202e<b>')).toBe('é\\x1b[2J\\x9b\\x0a\\u202e<b>');
});
