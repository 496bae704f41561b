import type { ExternDefinition } from '@fixp/p4/compiler';
import { withRoom } from './arrays.js';
import { checkIndex } from './errors.js';
import type { CounterData } from './types.js';

export class CounterCells {
  /** Packets, then bytes, for each index. Generated code adds to them directly. */
  cells: Float64Array;
  size: number;

  constructor(private readonly definition: ExternDefinition) {
    this.size = definition.size;
    this.cells = new Float64Array(definition.size * 2);
  }

  /** Gives a direct counter a fresh cell for a new entry. */
  open(index: number): void {
    this.size = Math.max(this.size, index + 1);
    this.cells = withRoom(this.cells, this.size * 2);
    this.write(index, { packets: 0, bytes: 0 });
  }

  count(index: number, bytes: number): void {
    this.cells[index * 2] += 1;
    this.cells[index * 2 + 1] += bytes;
  }

  read(index: number): CounterData {
    checkIndex(index, this.size, this.definition.preamble.name);
    return { packets: this.cells[index * 2], bytes: this.cells[index * 2 + 1] };
  }

  write(index: number, { packets, bytes }: CounterData): void {
    checkIndex(index, this.size, this.definition.preamble.name);
    this.cells[index * 2] = packets;
    this.cells[index * 2 + 1] = bytes;
  }
}
