import type { Cube } from './cube.js';
import { detoursOf } from './detours.js';
import { exceptionsOf } from './exceptions.js';
import type { Rule, Tables } from './rule.js';

/**
 * One rule for each live link: it takes the destinations whose highest differing live bit is that
 * link's. In a whole cube these are the prefixes that REUNI's steps 3 and 4 arrive at.
 */
export function compactTable(cube: Cube, node: number): Rule[] {
  const live = cube.liveBits[node];
  const rules: Rule[] = [];
  for (let dimension = cube.dimensions - 1; dimension >= 0; dimension--) {
    const bit = 1 << dimension;
    if ((live & bit) !== 0) {
      const neighbor = node ^ bit;
      const mask = live & -bit;
      rules.push({ value: neighbor & mask, mask, priority: dimension + 1, neighbor });
    }
  }
  return rules;
}

/** Tables that take every reachable pair along a shortest path, and loop no other. */
export function tablesOf(cube: Cube): Tables {
  const tables = Array.from({ length: cube.size }, (_, node) => compactTable(cube, node));
  for (const [node, detours] of detoursOf(cube)) {
    tables[node] = [...exceptionsOf(cube, node, detours), ...tables[node]];
  }
  return tables;
}

/** The nodes whose rules differ between two sets of tables for one cube. */
export function changedNodes(before: Tables, after: Tables): number[] {
  const isSame = (rules: Rule[], others: Rule[]): boolean =>
    rules.length === others.length &&
    rules.every(({ value, mask, priority, neighbor }, position) => {
      const other = others[position];
      return (
        value === other.value &&
        mask === other.mask &&
        priority === other.priority &&
        neighbor === other.neighbor
      );
    });
  return [...after.keys()].filter((node) => !isSame(before[node], after[node]));
}
