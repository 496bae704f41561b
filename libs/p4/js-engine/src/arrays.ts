/** The same array if it is long enough, or else a copy with room to spare. */
export function withRoom<T extends Int32Array | Float64Array>(array: T, length: number): T {
  if (length <= array.length) return array;
  const larger = new (array.constructor as new (length: number) => T)(length * 2);
  larger.set(array);
  return larger;
}

export function sameWords(
  left: Int32Array,
  leftAt: number,
  right: Int32Array,
  rightAt: number,
  count: number,
): boolean {
  for (let word = 0; word < count; word++) {
    if (left[leftAt + word] !== right[rightAt + word]) return false;
  }
  return true;
}

export function copyWords(
  from: Int32Array,
  fromAt: number,
  to: Int32Array,
  toAt: number,
  count: number,
): void {
  for (let word = 0; word < count; word++) to[toAt + word] = from[fromAt + word];
}
