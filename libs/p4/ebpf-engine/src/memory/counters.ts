import type { CounterData, SharedCounter } from '@fixp/p4/js-engine';
import { cellsPerPage, counterCell, laneBytes } from '../layout.js';
import type { Arena } from './arena.js';
import type { SharedMemory } from './shared-memory.js';

/** The sum of some cells that lie a lane apart. */
export function readCells(arena: Arena, address: number, lanes: number): CounterData {
  let [packets, bytes] = [0n, 0n];
  for (let cell = address; address !== 0 && cell < address + lanes * laneBytes; cell += laneBytes) {
    packets += arena.getLong(cell, counterCell.packets);
    bytes += arena.getLong(cell, counterCell.octets);
  }
  return { packets: Number(packets), bytes: Number(bytes) };
}

export function addToCell(arena: Arena, address: number, { packets, bytes }: CounterData): void {
  arena.addLong(address, counterCell.packets, BigInt(packets));
  arena.addLong(address, counterCell.octets, BigInt(bytes));
}

/** A counter array. Cells come a page at a time, when one of them is first needed. */
export class PagedCounter implements SharedCounter {
  constructor(
    private readonly memory: SharedMemory,
    private readonly directory: number,
    private readonly size: number,
  ) {}

  add(index: number, data: CounterData): void {
    const { arena, cpus, pageBytes } = this.memory;
    if (this.cellOf(index) === 0) {
      const page = arena.allocate(pageBytes);
      const other = Atomics.compareExchange(arena.words, this.entryOf(index), 0, page);
      if (other !== 0) arena.free(page, pageBytes);
    }
    addToCell(arena, this.cellOf(index) + cpus * laneBytes, data);
  }

  read(index: number): CounterData {
    const cell = this.cellOf(index);
    if (cell === 0) return { packets: 0, bytes: 0 };
    return readCells(this.memory.arena, cell, this.memory.cpus + 1);
  }

  /** Every index whose count may not be zero. */
  *used(): Iterable<number> {
    for (let first = 0; first < this.size; first += cellsPerPage) {
      if (this.cellOf(first) === 0) continue;
      for (let index = first; index < Math.min(this.size, first + cellsPerPage); index++)
        yield index;
    }
  }

  free(): void {
    for (let first = 0; first < this.size; first += cellsPerPage) {
      this.memory.arena.free(this.cellOf(first), this.memory.pageBytes);
    }
  }

  private entryOf(index: number): number {
    return (this.directory >> 2) + Math.floor(index / cellsPerPage);
  }

  private cellOf(index: number): number {
    const page = this.memory.arena.words[this.entryOf(index)];
    return page && page + (index % cellsPerPage) * counterCell.bytes;
  }
}
