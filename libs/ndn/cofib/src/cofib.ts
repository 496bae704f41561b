import { ConvertedName, type Name } from '@fixp/ndn/p4nf';
import { askPlane, noOutput } from './cad.js';
import { Dch } from './dch.js';
import { type EdgeSet, EdgeSetOutputs } from './edge-sets.js';
import type { Placement } from './placement.js';
import { RecordTable } from './record-table.js';
import type { CofibTables } from './tables.js';

/**
 * Turns changes to prefixes into changes to the switch's tables.
 *
 * A prefix that the switch cannot answer for is in the CFIB: one that P4NF cannot hold whole, one
 * that collides with another, and one whose edge set found no output. The switch holds just enough
 * of it to send the names under it to the plane, which answers from the RIB.
 */
export class Cofib {
  size = 0;
  private cutPrefixes = 0;
  private readonly converted = new ConvertedName();
  private readonly dch: Dch;
  private readonly outputs: EdgeSetOutputs;
  private readonly shapes = new RecordTable(1);

  constructor(
    placement: Placement,
    private readonly tables: CofibTables,
  ) {
    this.dch = new Dch(placement, tables);
    this.outputs = new EdgeSetOutputs(tables);
  }

  get cfibSize(): number {
    return this.cutPrefixes + this.dch.cfibPrefixes;
  }

  /** Inserts, updates or removes a prefix. `from` must be the last `to` given for it. */
  change(prefix: Name, from: EdgeSet | undefined, to: EdgeSet | undefined): void {
    if (from?.key === to?.key) {
      return;
    }
    const sign = Number(to !== undefined) - Number(from !== undefined);
    this.size += sign;
    const converted = this.converted.fromName(prefix);
    if (prefix === '') {
      this.tables.edgeSet(noOutput, to?.edges);
      return;
    }
    if (converted.cut) {
      this.cutPrefixes += sign;
    } else {
      const added = to ? this.outputs.acquire(to) : noOutput;
      const removed = from ? this.outputs.release(from) : noOutput;
      this.dch.change(converted, sign, added ^ removed);
    }
    this.countShape(converted, sign);
  }

  /** For a prefix that has been inserted: false if it is in the CFIB. */
  isOnSwitch(prefix: Name): boolean {
    const converted = this.converted.fromName(prefix);
    return prefix === '' || (!converted.cut && this.dch.outputOf(converted) !== askPlane);
  }

  private countShape({ shape, count, cut, keys }: ConvertedName, sign: number): void {
    const digest = cut ? keys.reduce((all, key) => all ^ key) >>> 0 : 0;
    const high = Math.floor(shape / 2 ** 32);
    const before = this.shapes.seek(shape, digest, high * 4 + (cut ? 2 : 1));
    const present = this.shapes.add(0, sign) > 0;
    if (!present) {
      this.shapes.delete();
    }
    if (present !== before && cut) {
      this.tables.cutShape(shape, digest, present);
    } else if (present !== before) {
      this.tables.shape(shape, count, present);
    }
  }
}
