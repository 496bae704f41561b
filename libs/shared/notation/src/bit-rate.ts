const prefixes = ['', 'k', 'M', 'G', 'T'];

/**
 * Reads bits a second, as in `100M`, `2.5G`, `10 Gbit/s` or `64kbps`. A bare number is not read,
 * since some take it for bits and others for megabits, and neither are bytes, as in `10MB/s`.
 */
export function tryParseBitRate(text: string): number | undefined {
  const pattern = /^(\d+(?:\.\d+)?) ?([kKmMgGtT]?)(b|bps|b\/s|[bB]its?|[bB]it\/s|bE|E)?$/;
  const [, amount, prefix, unit] = pattern.exec(text.trim()) ?? [];
  if (!prefix && !unit?.includes('s')) {
    return undefined;
  }
  const power = prefixes.findIndex((known) => known.toLowerCase() === prefix.toLowerCase());
  const rate = Number(`${amount}e${3 * power}`);
  return Number.isSafeInteger(rate) ? rate : undefined;
}

/** As in `2.5G`. Nothing is rounded. */
export function formatBitRate(bitsPerSecond: number): string {
  const power = prefixes.findLastIndex((_, index) => bitsPerSecond >= 1000 ** index);
  return power > 0 ? `${bitsPerSecond / 1000 ** power}${prefixes[power]}` : `${bitsPerSecond}bit/s`;
}
