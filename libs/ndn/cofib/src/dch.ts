import type { ConvertedName } from '@fixp/ndn/p4nf';
import { askPlane, extendPath, noOutput, packCad } from './cad.js';
import { type Placement, stageOf } from './placement.js';
import { RecordTable } from './record-table.js';
import type { CofibTables } from './tables.js';

// The fields of a record. An XOR over all that share a record gives back the last one left, so
// that neither names nor lists are kept.
/** Prefixes that have it. */
const uses = 0;
/** Those of them that end with it, and the XOR of their outputs. */
const ends = 1;
const outputs = 2;
/** A component's distinct occurrences, and the XOR of their parents and of their positions. */
const occurrences = 3;
const parents = 4;
const positions = 5;

/** What some prefixes add to a record, or with negative counts take away. */
interface Delta {
  uses: number;
  ends: number;
  outputs: number;
}

/** A component at one position, after one path. */
interface Occurrence {
  length: number;
  key: number;
  position: number;
  parent: number;
}

/**
 * The Dual Component Hashmap (Rosa, section 4.6). It knows a prefix only as the switch does, by
 * lengths and hashes. So prefixes that collide end at one entry, which then asks the plane.
 * Each operation touches a few records for each component, however many prefixes there are.
 */
export class Dch {
  /** The prefixes whose entry asks the plane. */
  cfibPrefixes = 0;
  private readonly components = new RecordTable(6);
  /** The occurrences of conflicting components. Any other has one, which its record describes. */
  private readonly conflicting = new RecordTable(1);
  private readonly paths = new RecordTable(3);

  constructor(
    private readonly placement: Placement,
    private readonly tables: Pick<CofibTables, 'component' | 'conflict'>,
  ) {}

  /** The output of the entry at which an inserted prefix ends. */
  outputOf({ count, lengths, keys }: ConvertedName): number {
    this.components.find(keys[count - 1], 0, lengths[count - 1]);
    if (this.components.get(occurrences) === 1) {
      return outputAt(this.components);
    }
    let path = 0;
    for (let position = 0; position < count; position += 1) {
      path = extendPath(path, lengths[position], keys[position]);
    }
    this.paths.find(path, 0, this.stageKey(lengths[count - 1]));
    return outputAt(this.paths);
  }

  /** `sign` is 1 to insert, 0 to update and -1 to remove; `output` is the old one XOR the new. */
  change({ count, lengths, keys }: ConvertedName, sign: number, output: number): void {
    let parent = 0;
    for (let position = 0; position < count; position += 1) {
      const last = position === count - 1;
      this.changeComponent(
        { length: lengths[position], key: keys[position], position, parent },
        { uses: sign, ends: last ? sign : 0, outputs: last ? output : 0 },
      );
      parent = extendPath(parent, lengths[position], keys[position]);
    }
  }

  private changeComponent(occurrence: Occurrence, delta: Delta): void {
    const { components } = this;
    const { length, key } = occurrence;
    const before = components.seek(key, 0, length) ? this.cad() : undefined;
    const wasConflicting = components.get(occurrences) > 1;
    if (before === undefined) {
      this.countOccurrence(occurrence, 1);
    } else if (!wasConflicting) {
      this.cfibPrefixes -= cfibPrefixesAt(components);
      if (
        components.get(positions) !== occurrence.position ||
        components.get(parents) >>> 0 !== occurrence.parent
      ) {
        this.moveSoleOccurrence(occurrence, 1);
        this.changeConflicting(occurrence, delta);
      }
    } else {
      this.changeConflicting(occurrence, delta);
    }
    if (addDelta(components, delta) === 0) {
      components.delete();
      this.tables.component(length, key, undefined);
      return;
    }
    if (components.get(occurrences) === 1) {
      if (wasConflicting) {
        this.moveSoleOccurrence(occurrence, -1);
      }
      this.cfibPrefixes += cfibPrefixesAt(components);
    }
    const after = this.cad();
    if (after !== before) {
      this.tables.component(length, key, after);
    }
  }

  private changeConflicting(occurrence: Occurrence, delta: Delta): void {
    const change = this.changePath(occurrence, delta);
    if (change !== 0) {
      this.countOccurrence(occurrence, change);
    }
  }

  /** Moves the current component's one occurrence into the HCT, or with -1 out of it. */
  private moveSoleOccurrence({ length, key }: Occurrence, sign: number): void {
    const { components } = this;
    this.changePath(
      { length, key, position: components.get(positions), parent: components.get(parents) >>> 0 },
      {
        uses: sign * components.get(uses),
        ends: sign * components.get(ends),
        outputs: components.get(outputs),
      },
    );
  }

  /** Returns 1 if the occurrence is new, -1 if it is gone, and otherwise 0. */
  private changePath({ length, key, position, parent }: Occurrence, delta: Delta): number {
    const { paths, conflicting } = this;
    const path = extendPath(parent, length, key);
    const before = paths.seek(path, 0, this.stageKey(length)) ? outputAt(paths) : undefined;
    this.cfibPrefixes -= cfibPrefixesAt(paths);
    const after = addDelta(paths, delta) === 0 ? undefined : outputAt(paths);
    this.cfibPrefixes += cfibPrefixesAt(paths);
    if (after === undefined) {
      paths.delete();
    }
    if (after !== before) {
      this.tables.conflict(stageOf(this.placement, length), path, after);
    }

    const known = conflicting.seek(key, parent, length * 8 + position);
    if (conflicting.add(uses, delta.uses) === 0) {
      conflicting.delete();
      return -1;
    }
    return known ? 0 : 1;
  }

  private countOccurrence({ position, parent }: Occurrence, sign: number): void {
    this.components.add(occurrences, sign);
    this.components.xor(parents, parent);
    this.components.xor(positions, position);
  }

  /** Of the current component. */
  private cad(): number {
    const { components } = this;
    const conflicting = components.get(occurrences) > 1;
    return packCad({
      continues: components.get(uses) > components.get(ends),
      ends: components.get(ends) > 0,
      conflicting,
      position: conflicting ? 0 : components.get(positions),
      parent: conflicting ? 0 : components.get(parents),
      output: conflicting ? noOutput : outputAt(components),
    });
  }

  private stageKey(length: number): number {
    return stageOf(this.placement, length) === 'first' ? 1 : 2;
  }
}

/** Returns how many prefixes now use the record. */
function addDelta(table: RecordTable, delta: Delta): number {
  table.add(ends, delta.ends);
  table.xor(outputs, delta.outputs);
  return table.add(uses, delta.uses);
}

function outputAt(table: RecordTable): number {
  return table.get(ends) > 1 ? askPlane : table.get(outputs);
}

function cfibPrefixesAt(table: RecordTable): number {
  return outputAt(table) === askPlane ? table.get(ends) : 0;
}
