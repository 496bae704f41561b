import { askPlane, type CofibTables, extendPath } from '@fixp/ndn/cofib';
import { p4nfBytes } from '@fixp/ndn/p4nf';

/** An open-addressing table from two words to a number above 0. It never shrinks. */
class WordTable {
  private words = new Int32Array(3 * 1024);
  private size = 0;

  get(first: number, second: number): number {
    return this.words[this.find(first, second) + 2];
  }

  set(first: number, second: number, value: number): void {
    const at = this.find(first, second);
    this.size += Number(this.words[at + 2] === 0);
    this.words.set([first, second, value], at);
    if (this.size * 6 > this.words.length) {
      const old = this.words;
      this.words = new Int32Array(old.length * 2);
      for (let from = 0; from < old.length; from += 3) {
        if (old[from + 2] !== 0) {
          this.words.set(old.subarray(from, from + 3), this.find(old[from], old[from + 1]));
        }
      }
    }
  }

  private find(first: number, second: number): number {
    const { words } = this;
    const mask = words.length / 3 - 1;
    let slot = (Math.imul(first ^ Math.imul(second, 0x85ebca6b), 0x9e3779b1) >>> 7) & mask;
    while (
      words[3 * slot + 2] !== 0 &&
      (words[3 * slot] !== (first | 0) || words[3 * slot + 1] !== second)
    ) {
      slot = (slot + 1) & mask;
    }
    return 3 * slot;
  }
}

/**
 * The baseline: the same match as plain code, with no stages, passes, shapes or counters, and with
 * nothing sent. It takes insertions only.
 */
export class HandWrittenCofib implements CofibTables {
  private readonly components = new WordTable();
  private readonly paths = new WordTable();
  private readonly cutShapes = new Set<string>();

  edgeSet(): void {}

  shape(): void {}

  conflict(_stage: string, path: number, output = 0): void {
    this.paths.set(path, 0, 0x100 | output);
  }

  component(length: number, key: number, cad = 0): void {
    this.components.set(key, length, cad);
  }

  cutShape(shape: number, digest: number): void {
    this.cutShapes.add(`${shape} ${digest}`);
  }

  /** The components of the longest prefix, or 0 if there is none or the plane must be asked. */
  match(frame: Buffer, offset: number): number {
    const block = offset + p4nfBytes;
    const count = frame[block] & 0x0f;
    if (frame[block] & 0x80 && this.isInCfib(frame, block, count)) {
      return 0;
    }
    let [path, matched] = [0, 0];
    for (let position = 0; position < count; position += 1) {
      const bit = 5 * position;
      const length = (frame.readUInt16BE(block + 1 + (bit >> 3)) >> (11 - (bit & 7))) & 31;
      const key = frame.readInt32BE(block + 6 + 4 * position);
      const cad = this.components.get(key, length);
      const parent = path;
      path = extendPath(parent, length, key);
      const isConflicting = (cad & 0x200000) !== 0;
      const entry = isConflicting ? this.paths.get(path, 0) : cad;
      if (
        entry === 0 ||
        (!isConflicting && ((cad >> 8) & 0x1fff) !== ((position << 10) | (parent >>> 22)))
      ) {
        break;
      }
      if ((entry & 0xff) !== 0) {
        matched = (entry & 0xff) === askPlane ? 0 : position + 1;
      }
      if ((cad & 0x800000) === 0) {
        break;
      }
    }
    return matched;
  }

  private isInCfib(frame: Buffer, block: number, count: number): boolean {
    let digest = 0;
    for (let position = 0; position < count; position += 1) {
      digest ^= frame.readInt32BE(block + 6 + 4 * position);
    }
    return this.cutShapes.has(`${frame.readUIntBE(block + 1, 5)} ${digest >>> 0}`);
  }
}
