import type { ExternDefinition, Piece } from '@fixp/p4/compiler';
import { getBytes, putBytes } from './byte-strings.js';
import { checkIndex } from './errors.js';

export class RegisterCells {
  /** Whole words for each index, least significant first. Generated code uses them directly. */
  cells: Int32Array;
  readonly size: number;
  private readonly field: { name: string; width: number; pieces: Piece[] };

  constructor({ preamble, size, width }: ExternDefinition) {
    const pieces = Array.from({ length: Math.ceil(width / 32) }, (_, word) => ({
      word,
      shift: 0,
      width: 32,
    }));
    this.field = { name: preamble.name, width, pieces };
    this.size = size;
    this.cells = new Int32Array(size * pieces.length);
  }

  /** Moves the cells to memory that another engine uses too, or back from it. */
  share(memory: Int32Array = new Int32Array(this.cells.length)): void {
    memory.set(this.cells);
    this.cells = memory;
  }

  read(index: number): Uint8Array {
    checkIndex(index, this.size, this.field.name);
    return getBytes(this.field, this.cells, index * this.field.pieces.length);
  }

  write(index: number, value: Uint8Array): void {
    checkIndex(index, this.size, this.field.name);
    const words = new Int32Array(this.field.pieces.length);
    putBytes(this.field, value, words, 0);
    this.cells.set(words, index * words.length);
  }
}
