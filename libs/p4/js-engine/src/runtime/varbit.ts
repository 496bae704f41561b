// A varbit in the state is a word with its length in bits, then its bytes, padded with zeros.

export function readVarbit(
  frame: DataView,
  cursor: number,
  state: Int32Array,
  address: number,
  words: number,
): void {
  const bytes = state[address] >> 3;
  for (let word = 1; word < words; word++) {
    const offset = (word - 1) * 4;
    let value = 0;
    if (offset + 4 <= bytes) {
      value = frame.getInt32(cursor + offset);
    } else {
      for (let byte = offset; byte < bytes; byte++) {
        value |= frame.getUint8(cursor + byte) << (24 - 8 * (byte & 3));
      }
    }
    state[address + word] = value;
  }
}

/** Returns the offset after it. */
export function writeVarbit(
  frame: DataView,
  output: number,
  state: Int32Array,
  address: number,
): number {
  const bytes = state[address] >> 3;
  for (let offset = 0; offset < bytes; offset += 4) {
    frame.setInt32(output + offset, state[address + 1 + (offset >> 2)]);
  }
  return output + bytes;
}
