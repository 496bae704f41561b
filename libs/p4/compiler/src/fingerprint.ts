import { createHash } from 'node:crypto';
import type { Program } from './program.js';
import { tokenize } from './syntax/lexer.js';

/** A SHA-256 of the program's tokens, which comments, spacing, lines and file names do not change. */
export function fingerprint(program: Program): Buffer {
  const texts = tokenize(program).map(({ text, joined }, position, tokens) => {
    // The one place where a space matters: `>>` is two tokens.
    const endsShift = joined && text.startsWith('>') && tokens[position - 1].text === '>';
    return endsShift ? text : `\n${text}`;
  });
  return createHash('sha256').update(texts.join('')).digest();
}
