export interface Line {
  /** From 1. */
  number: number;
  text: string;
}

/** The trimmed lines of decoded text, less the blank ones and those that start with `#`. */
export function* contentLines(text: string): Generator<Line> {
  for (let number = 1, start = 0; start < text.length; number += 1) {
    const newline = text.indexOf('\n', start);
    const end = newline < 0 ? text.length : newline;
    const line = text.slice(start, end).trim();
    if (line !== '' && !line.startsWith('#')) {
      yield { number, text: line };
    }
    start = end + 1;
  }
}
