/** The upper of the two middle values if their number is even, and NaN if there are none. */
export function median(values: number[]): number {
  return values.toSorted((first, second) => first - second)[values.length >> 1] ?? NaN;
}
