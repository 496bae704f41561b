import type { ExternDefinition } from '@fixp/p4/compiler';
import { withRoom } from './arrays.js';
import { checkIndex, refuse } from './errors.js';
import type { Clock, Meter, MeterConfig } from './types.js';

const [GREEN, YELLOW, RED] = [0, 1, 2];

/** The numbers in a cell. */
const [IS_SET, CIR, CBURST, PIR, PBURST, COMMITTED_TOKENS, PEAK_TOKENS, UPDATED_MS, CELL] = [
  0, 1, 2, 3, 4, 5, 6, 7, 8,
];

/** Colour-blind two-rate three-colour meters (RFC 2698). */
export class MeterCells implements Meter {
  size: number;
  /** Reaches only as far as the last cell that was configured. */
  private cells = new Float64Array(0);
  private readonly countsBytes: boolean;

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

  /** The colour of a frame. A trace asks without taking tokens. */
  mark(index: number, bytes: number, takesTokens: boolean): number {
    if (!this.isSet(index)) return GREEN;
    const { cells } = this;
    const cell = index * CELL;
    const now = this.clock();
    const seconds = Math.max(0, now - cells[cell + UPDATED_MS]) / 1000;
    const committed = Math.min(
      cells[cell + CBURST],
      cells[cell + COMMITTED_TOKENS] + seconds * cells[cell + CIR],
    );
    const peak = Math.min(
      cells[cell + PBURST],
      cells[cell + PEAK_TOKENS] + seconds * cells[cell + PIR],
    );
    const cost = this.countsBytes ? bytes : 1;
    const color = peak < cost ? RED : committed < cost ? YELLOW : GREEN;
    if (takesTokens) {
      cells[cell + UPDATED_MS] = now;
      cells[cell + PEAK_TOKENS] = color === RED ? peak : peak - cost;
      cells[cell + COMMITTED_TOKENS] = color === GREEN ? committed - cost : committed;
    }
    return color;
  }

  read(index: number): MeterConfig | undefined {
    checkIndex(index, this.size, this.definition.preamble.name);
    if (!this.isSet(index)) return undefined;
    const cell = this.cells.subarray(index * CELL);
    return { cir: cell[CIR], cburst: cell[CBURST], pir: cell[PIR], pburst: cell[PBURST] };
  }

  write(index: number, config: MeterConfig | undefined): void {
    const { name } = this.definition.preamble;
    checkIndex(index, this.size, name);
    if (!config) {
      if (this.isSet(index)) this.cells[index * CELL + IS_SET] = 0;
      return;
    }
    const { cir, cburst, pir, pburst } = config;
    if (!(cir >= 0 && cburst >= 0 && pburst >= 0 && pir >= cir)) {
      refuse(
        'INVALID_ARGUMENT',
        `${name} needs rates and bursts of at least 0, and pir of at least cir`,
      );
    }
    this.cells = withRoom(this.cells, (index + 1) * CELL);
    this.cells.set([1, cir, cburst, pir, pburst, cburst, pburst, this.clock()], index * CELL);
  }

  private isSet(index: number): boolean {
    return index * CELL < this.cells.length && this.cells[index * CELL + IS_SET] !== 0;
  }
}
