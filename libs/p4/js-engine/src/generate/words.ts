import { type Location, wordsFor } from '@fixp/p4/compiler';

/**
 * A value as JavaScript expressions, one per signed 32-bit word, least significant first. The bits
 * above its width are zero.
 */
export type Words = readonly string[];

export const literal = (value: number): string =>
  (value | 0) < 0 ? `(${value | 0})` : `${value | 0}`;

export const lowBits = (width: number): number => (width >= 32 ? -1 : 2 ** width - 1);

export function masked(word: string, width: number): string {
  return width >= 32 || word === '0' ? word : `(${word}&${lowBits(width)})`;
}

export function shiftedLeft(word: string, by: number): string {
  if (/^\d+$/.test(word)) return literal(Number(word) << by);
  return by === 0 ? word : `(${word}<<${by})`;
}

export function joined(parts: readonly string[]): string {
  const terms = parts.filter((part) => part !== '0');
  return terms.length > 1 ? `(${terms.join('|')})` : (terms[0] ?? '0');
}

/** Up to 32 bits, from bit `low` of a value that is `total` bits wide. */
export function bitsAt(words: Words, total: number, low: number, width: number): string {
  const shift = low & 31;
  const first = words[low >> 5] ?? '0';
  const below = shift === 0 || first === '0' ? first : `(${first}>>>${shift})`;
  const above = shift + width > 32 ? shiftedLeft(words[(low >> 5) + 1] ?? '0', 32 - shift) : '0';
  const value = joined([below, above]);
  return shift + width === 32 || low + width >= total ? value : masked(value, width);
}

/** Builds a value from the code of each word, given its index and how many bits it holds. */
export function eachWord(width: number, word: (index: number, bits: number) => string): Words {
  return Array.from({ length: wordsFor(width) }, (_, index) =>
    word(index, Math.min(32, width - index * 32)),
  );
}

export function sliceWords(words: Words, total: number, low: number, width: number): Words {
  return eachWord(width, (index, bits) => bitsAt(words, total, low + index * 32, bits));
}

/** What lands in word `word` when a value is moved up by `by` bits. */
export function movedWord(words: Words, width: number, by: number, word: number): string {
  const low = Math.max(0, word * 32 - by);
  const high = Math.min(width, word * 32 + 32 - by);
  if (high <= low) return '0';
  // Bits that the shift pushes out need no mask.
  return low === 0 ? shiftedLeft(words[0] ?? '0', by & 31) : bitsAt(words, width, low, high - low);
}

/** The words of the state that a location touches, and the bits that follow it in the last. */
export function span({ bit, width }: Location): { count: number; trailing: number } {
  const count = wordsFor((bit & 31) + width);
  return { count, trailing: count * 32 - (bit & 31) - width };
}
