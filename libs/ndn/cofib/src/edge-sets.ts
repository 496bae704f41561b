import { askPlane } from './cad.js';
import { hashBytes } from './hashing.js';
import type { CofibTables } from './tables.js';

/** The edges at which a prefix has origins. */
export interface EdgeSet {
  readonly key: string;
  readonly edges: readonly string[];
}

/** Undefined for no edge. */
export function edgeSetOf(names: Iterable<string>): EdgeSet | undefined {
  const edges = [...new Set(names)].sort();
  return edges.length === 0 ? undefined : { key: edges.join(' '), edges };
}

/** Outputs 1 to 254. */
const capacity = askPlane - 1;

/** Gives each edge set in use one of the CAD's outputs. A set that finds none asks the plane. */
export class EdgeSetOutputs {
  private readonly sets = new Map<string, { output: number; uses: number }>();
  private readonly taken = new Set<number>();

  constructor(private readonly tables: Pick<CofibTables, 'edgeSet'>) {}

  acquire({ key, edges }: EdgeSet): number {
    let set = this.sets.get(key);
    if (!set) {
      set = { output: this.freeOutput(key), uses: 0 };
      this.sets.set(key, set);
      if (set.output !== askPlane) {
        this.taken.add(set.output);
        this.tables.edgeSet(set.output, edges);
      }
    }
    set.uses += 1;
    return set.output;
  }

  /** Returns the output that the set had. */
  release({ key }: EdgeSet): number {
    const set = this.sets.get(key);
    if (!set) {
      throw new Error(`No prefix has the edge set "${key}"`);
    }
    set.uses -= 1;
    if (set.uses === 0) {
      this.sets.delete(key);
      if (this.taken.delete(set.output)) {
        this.tables.edgeSet(set.output, undefined);
      }
    }
    return set.output;
  }

  /**
   * Starts from a hash of the edges, so that a restarted plane nearly always picks the outputs that
   * the switches hold already, and a freed output is seldom reused at once.
   */
  private freeOutput(key: string): number {
    if (this.taken.size === capacity) {
      return askPlane;
    }
    const bytes = Buffer.from(key);
    let output = ((hashBytes(bytes, 0, bytes.length, 0) >>> 0) % capacity) + 1;
    while (this.taken.has(output)) {
      output = (output % capacity) + 1;
    }
    return output;
  }
}
