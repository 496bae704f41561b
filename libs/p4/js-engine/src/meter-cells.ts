import type { ExternDefinition } from '@fixp/p4/compiler';
import { withRoom } from './arrays.js';
import { checkIndex, invalid } from './errors.js';
import type { SharedMeter } from './sharing.js';
import type { Clock, MeterConfig } from './types.js';

const [green, yellow, red] = [0, 1, 2];

/** The offset of each number in a cell. */
const [isSetAt, cirAt, cburstAt, pirAt, pburstAt] = [0, 1, 2, 3, 4];
const [committedAt, peakAt, updatedAt, cellSize] = [5, 6, 7, 8];

/** Colour-blind two-rate three-colour meters (RFC 2698). An unconfigured cell is always green. */
export class MeterCells {
  size: number;
  /** Reaches only as far as the last cell that was configured. */
  private cells = new Float64Array(0);
  private readonly countsBytes: boolean;
  private shared: SharedMeter | undefined;

  constructor(
    private readonly definition: ExternDefinition,
    private readonly clock: Clock,
  ) {
    this.size = definition.size;
    this.countsBytes = definition.unit === 'BYTES';
  }

  /** Gives a direct meter a fresh cell for a new entry. */
  open(index: number): void {
    this.size = Math.max(this.size, index + 1);
    this.write(index, undefined);
  }

  /**
   * The colour of a frame. A super-frame has that of one of its segments and pays for all, so a
   * burst size below its length does not shut it out. A trace asks without taking tokens.
   */
  mark(index: number, frames: number, bytes: number, takesTokens: boolean): number {
    if (!this.isSet(index)) return green;
    if (this.shared) return this.shared.mark(index, frames, bytes, takesTokens);
    const { cells } = this;
    const cell = index * cellSize;
    const now = this.clock();
    const seconds = Math.max(0, now - cells[cell + updatedAt]) / 1000;
    const committed = Math.min(
      cells[cell + cburstAt],
      cells[cell + committedAt] + seconds * cells[cell + cirAt],
    );
    const peak = Math.min(
      cells[cell + pburstAt],
      cells[cell + peakAt] + seconds * cells[cell + pirAt],
    );
    const cost = this.countsBytes ? bytes : frames;
    const price = cost / frames;
    const color = peak < price ? red : committed < price ? yellow : green;
    if (takesTokens) {
      cells[cell + updatedAt] = now;
      cells[cell + peakAt] = color === red ? peak : peak - cost;
      cells[cell + committedAt] = color === green ? committed - cost : committed;
    }
    return color;
  }

  read(index: number): MeterConfig | undefined {
    checkIndex(index, this.size, this.definition.preamble.name);
    if (!this.isSet(index)) return undefined;
    const cell = this.cells.subarray(index * cellSize);
    return { cir: cell[cirAt], cburst: cell[cburstAt], pir: cell[pirAt], pburst: cell[pburstAt] };
  }

  write(index: number, config: MeterConfig | undefined): void {
    const { name } = this.definition.preamble;
    checkIndex(index, this.size, name);
    if (!config) {
      if (this.isSet(index)) this.cells[index * cellSize + isSetAt] = 0;
      return this.shared?.configure(index, undefined);
    }
    const { cir, cburst, pir, pburst } = config;
    if (!(cir >= 0 && cburst >= 0 && pburst >= 0 && pir >= cir)) {
      invalid(`${name} needs rates and bursts of at least 0, and pir of at least cir`);
    }
    this.cells = withRoom(this.cells, (index + 1) * cellSize);
    this.cells.set([1, cir, cburst, pir, pburst, cburst, pburst, this.clock()], index * cellSize);
    this.shared?.configure(index, config);
  }

  /** Every bucket starts full there. */
  share(shared: SharedMeter | undefined): void {
    this.shared = shared;
    for (let index = 0; index * cellSize < this.cells.length; index++) {
      if (this.isSet(index)) shared?.configure(index, this.read(index));
    }
  }

  private isSet(index: number): boolean {
    return index * cellSize < this.cells.length && this.cells[index * cellSize + isSetAt] !== 0;
  }
}
