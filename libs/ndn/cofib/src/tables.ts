import type { Stage } from './placement.js';

/**
 * Where the CoFIB writes its entries. Each call is a change, and undefined or false removes the
 * entry. A switch that adds in the order of these methods, and then removes in the reverse order,
 * never loses a route on the way.
 */
export interface CofibTables {
  edgeSet(output: number, edges: readonly string[] | undefined): void;
  /** The HCT. Each stage holds the paths that end in one of its own component tables. */
  conflict(stage: Stage, path: number, output: number | undefined): void;
  /** The table T`length` of the DFIB. */
  component(length: number, key: number, cad: number | undefined): void;
  /** The DPST: the shape of a prefix of `count` components. */
  shape(shape: number, count: number, present: boolean): void;
  /** The CPST: the part that fits P4NF of a prefix that does not, and the XOR of its keys. */
  cutShape(shape: number, digest: number, present: boolean): void;
}
