/** Text to insert, or a range of the old text to copy. */
export type Delta = (string | [start: number, end: number])[];

/** A shorter copy would take more room than its text. */
const minCopyLength = 16;

/** For JSON, whose commas end the pieces that are looked for in the old text. */
export function deltaBetween(before: string, after: string): Delta {
  const [old, fresh] = [before, after].map((text) => text.split(/(?<=,)/));
  const offsets = [0];
  old.forEach((piece, index) => offsets.push(offsets[index] + piece.length));
  const places = new Map<string, number>();
  for (let index = old.length - 1; index >= 0; index--) {
    places.set(old[index], index);
  }
  const runAt = (from: number, to: number): number => {
    let count = 0;
    while (to + count < fresh.length && old[from + count] === fresh[to + count]) {
      count += 1;
    }
    return count;
  };

  const delta: Delta = [];
  let inserted = '';
  for (let from = 0, to = 0; to < fresh.length;) {
    const found = places.get(fresh[to]) ?? from;
    const start = runAt(found, to) > runAt(from, to) ? found : from;
    const count = runAt(start, to);
    if (count > 0 && offsets[start + count] - offsets[start] >= minCopyLength) {
      delta.push(inserted, [offsets[start], offsets[start + count]]);
      [inserted, from, to] = ['', start + count, to + count];
    } else {
      [inserted, from, to] = [inserted + fresh[to], from + 1, to + 1];
    }
  }
  return [...delta, inserted].filter((step) => step !== '');
}

export function applyDelta(before: string, delta: Delta): string {
  return delta.map((step) => (typeof step === 'string' ? step : before.slice(...step))).join('');
}
