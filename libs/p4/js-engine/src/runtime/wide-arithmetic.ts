/** A value of 2,048 bits, and the spare word that random() adds. */
const maxWords = 66;

/** Operations on values of `count` words, least significant first, that are too long to unroll. */
export class WideArithmetic {
  readonly left = new Int32Array(maxWords);
  readonly right = new Int32Array(maxWords);
  readonly result = new Int32Array(maxWords);
  private readonly rest = new Uint32Array(maxWords);

  shiftLeft(count: number): void {
    const { left, result } = this;
    const words = this.right[0] >> 5;
    const bits = this.right[0] & 31;
    for (let index = 0; index < count; index++) {
      const from = index - words;
      const carried = bits !== 0 && from > 0 ? left[from - 1] >>> (32 - bits) : 0;
      result[index] = from < 0 ? 0 : (left[from] << bits) | carried;
    }
  }

  shiftRight(count: number): void {
    const { left, result } = this;
    const words = this.right[0] >> 5;
    const bits = this.right[0] & 31;
    for (let index = 0; index < count; index++) {
      const from = index + words;
      const carried = bits !== 0 && from + 1 < count ? left[from + 1] << (32 - bits) : 0;
      result[index] = from >= count ? 0 : (left[from] >>> bits) | carried;
    }
  }

  /** Long multiplication in 16-bit digits, whose column sums a double holds exactly. */
  multiply(count: number): void {
    const { left, right, result } = this;
    let sum = 0;
    for (let column = 0; column < count * 2; column++) {
      for (let index = 0; index <= column; index++) {
        sum += digit(left, index) * digit(right, column - index);
      }
      if (column & 1) result[column >> 1] |= sum << 16;
      else result[column >> 1] = sum & 0xffff;
      sum = Math.floor(sum / 0x10000);
    }
  }

  /** Long division, a bit at a time. */
  divide(count: number): void {
    const { left, right, result, rest } = this;
    result.fill(0, 0, count);
    rest.fill(0, 0, count);
    for (let bit = count * 32 - 1; bit >= 0; bit--) {
      let carry = (left[bit >> 5] >>> bit) & 1;
      for (let index = 0; index < count; index++) {
        const word = rest[index];
        rest[index] = (word << 1) | carry;
        carry = word >>> 31;
      }
      let top = count - 1;
      while (top > 0 && rest[top] === right[top] >>> 0) top--;
      if (carry === 0 && rest[top] < right[top] >>> 0) continue;
      result[bit >> 5] |= 1 << bit;
      for (let index = 0, borrow = 0; index < count; index++) {
        const difference = rest[index] - (right[index] >>> 0) - borrow;
        rest[index] = difference;
        borrow = difference < 0 ? 1 : 0;
      }
    }
  }

  remainder(count: number): void {
    this.divide(count);
    this.result.set(this.rest);
  }
}

function digit(words: Int32Array, index: number): number {
  return (words[index >> 1] >>> ((index & 1) * 16)) & 0xffff;
}
