import type { ExternDefinition } from '@fixp/p4/compiler';
import { withRoom } from './arrays.js';
import { checkIndex } from './errors.js';
import type { SharedCounter } from './sharing.js';
import type { CounterData } from './types.js';

export class CounterCells {
  /** Packets, then bytes, for each index. Generated code adds to them directly. */
  cells: Float64Array;
  size: number;
  private shared: SharedCounter | undefined;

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

  count(index: number, frames: number, bytes: number): void {
    this.cells[index * 2] += frames;
    this.cells[index * 2 + 1] += bytes;
  }

  add(index: number, { packets, bytes }: CounterData): void {
    this.cells[index * 2] += packets;
    this.cells[index * 2 + 1] += bytes;
  }

  read(index: number): CounterData {
    checkIndex(index, this.size, this.definition.preamble.name);
    const { cells, shared } = this;
    const own = { packets: cells[index * 2], bytes: cells[index * 2 + 1] };
    if (!shared) return own;
    // The shared cells may outlive this process, and a count that has been read must not go back.
    if (own.packets !== 0 || own.bytes !== 0) {
      shared.add(index, own);
      cells[index * 2] = cells[index * 2 + 1] = 0;
    }
    return shared.read(index);
  }

  write(index: number, { packets, bytes }: CounterData): void {
    checkIndex(index, this.size, this.definition.preamble.name);
    const elsewhere = this.shared?.read(index);
    this.cells[index * 2] = packets - (elsewhere?.packets ?? 0);
    this.cells[index * 2 + 1] = bytes - (elsewhere?.bytes ?? 0);
  }

  /** Whatever was shared before keeps its counts, for its owner to `add` once they have stopped. */
  share(shared: SharedCounter | undefined): void {
    this.shared = shared;
  }
}
