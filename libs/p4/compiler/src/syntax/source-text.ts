import type { Line } from '@fixp/util';
import { fail } from '../diagnostics.js';

/** Splits a file into lines without comments, joining those that end in a backslash. */
export function logicalLines(source: string, file: string): Line[] {
  const lines: Line[] = [];
  const pieces = /\\\n|\n|\/\/[^\n]*|\/\*|"(?:[^"\\\n]|\\.)*"?|[^\\\n/"]+|[^]/y;
  const input = `${source.replace(/^\uFEFF/, '').replace(/\r\n?/g, '\n')}\n\n`;
  let line = 1;
  let start = 1;
  let text = '';
  for (let match = pieces.exec(input); match; match = pieces.exec(input)) {
    const [piece] = match;
    if (piece === '\n') {
      if (text.trim()) lines.push({ number: start, text: text.trim() });
      text = '';
      start = ++line;
    } else if (piece === '\\\n') {
      line++;
    } else if (piece === '/*') {
      const end = input.indexOf('*/', pieces.lastIndex);
      if (end < 0) fail({ file, line }, 'this comment has no closing */');
      line += input.slice(pieces.lastIndex, end).split('\n').length - 1;
      pieces.lastIndex = end + 2;
      text += ' ';
    } else if (!piece.startsWith('//')) {
      text += piece;
    }
  }
  return lines;
}
