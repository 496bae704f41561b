/** Sends each destination with `(destination & mask) === value` to `neighbor`. */
export interface Rule {
  value: number;
  mask: number;
  /** The highest wins. Rules of one priority never overlap. */
  priority: number;
  neighbor: number;
}

/** Each node's rules, from the highest priority. A failed node has none. */
export type Tables = Rule[][];

/** The next hop, if any rule matches. None matches the table's own node. */
export function lookUp(rules: readonly Rule[], destination: number): number | undefined {
  for (const { value, mask, neighbor } of rules) {
    if ((destination & mask) === value) {
      return neighbor;
    }
  }
  return undefined;
}
