export interface Line {
  /** From 1. */
  number: number;
  text: string;
}

/** `#`, unless it begins a row whose first cell is a spreadsheet's error, such as `#N/A`. */
const comment = /^#(?!(N\/A|NAME\?|(DIV\/0|NULL|NUM|REF|VALUE)!)[,;\t])/;

/** The trimmed lines of decoded text, less the blank ones and the comments. */
export function* contentLines(text: string): Generator<Line> {
  for (let number = 1, start = 0; start < text.length; number += 1) {
    const newline = text.indexOf('\n', start);
    const end = newline < 0 ? text.length : newline;
    const line = text.slice(start, end).trim();
    if (line !== '' && !comment.test(line)) {
      yield { number, text: line };
    }
    start = end + 1;
  }
}
