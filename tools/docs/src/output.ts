/** Column widths follow the values in them, so spacing and blank lines are not compared. */
function normalise(lines: string[]): string[] {
  return lines.map((line) => line.trim().replaceAll(/\s+/g, ' ')).filter(Boolean);
}

function linePattern(line: string): string {
  const literals = line.split('…').map((part) => part.replaceAll(/[$()*+.?[\\\]^{|}]/g, '\\$&'));
  return line === '…' ? '(?:.*\n)*' : `${literals.join('.*')}\n`;
}

/** Whether `printed` is what a page shows, where `…` is any text, or alone any number of lines. */
export function matchesOutput(shown: string[], printed: string): boolean {
  const lines = normalise(printed.split('\n')).map((line) => `${line}\n`);
  return new RegExp(`^${normalise(shown).map(linePattern).join('')}$`).test(lines.join(''));
}
