import { getOrCreate } from '@fixp/util';
import { bitsOf, countBits } from './bits.js';
import type { Cube } from './cube.js';

/**
 * A destination whose shortest paths from some node are unusual. Usually they start with just the
 * live bits in which the two differ.
 */
export interface Detour {
  /** The node XOR the destination. */
  offset: number;
  /** The bits that start a shortest path. */
  firstBits: number;
}

/** More than any cube of 11 dimensions can have. */
const maxDetours = 2 ** 22;

/**
 * Each node's detours. A node is blocked from a destination if every path is longer than the bits
 * in which they differ. Only blocked nodes and their neighbours are visited, so the work grows
 * with the damage and not with the number of pairs.
 */
export function detoursOf(cube: Cube): Map<number, Detour[]> {
  const detours = new Map<number, Detour[]>();
  let count = 0;
  for (const [destination, deadEnds] of deadEndsOf(cube)) {
    const blocked = blockedNodes(cube, destination, deadEnds);
    const distanceOf = distancesTo(cube, destination, blocked);
    const near = new Set([...blocked].flatMap((node) => [node, ...cube.neighboursOf(node)]));
    for (const node of near) {
      const offset = node ^ destination;
      const remaining = distanceOf(node) - 1;
      const firstBits = bitsOf(cube.liveBits[node])
        .filter((bit) => distanceOf(node ^ bit) === remaining)
        .reduce((all, bit) => all | bit, 0);
      if (firstBits !== (offset & cube.liveBits[node])) {
        getOrCreate(detours, node, () => []).push({ offset, firstBits });
        checkDetourCount(++count);
      }
    }
  }
  return detours;
}

/** For each destination, the nodes that can reach it but have no live bit toward it. */
function deadEndsOf(cube: Cube): Map<number, number[]> {
  const deadEnds = new Map<number, number[]>();
  let components: Int32Array | undefined;
  let count = 0;
  cube.liveBits.forEach((live, node) => {
    const dead = live === 0 ? 0 : cube.allBits & ~live;
    for (let offset = dead; offset !== 0; offset = (offset - 1) & dead) {
      components ??= cube.components();
      if (components[node ^ offset] === components[node]) {
        getOrCreate(deadEnds, node ^ offset, () => []).push(node);
        checkDetourCount(++count);
      }
    }
  });
  return deadEnds;
}

function blockedNodes(cube: Cube, destination: number, deadEnds: number[]): Set<number> {
  const blocked = new Set(deadEnds);
  for (const node of blocked) {
    for (const bit of bitsOf(cube.liveBits[node] & ~(node ^ destination))) {
      const farther = node ^ bit;
      const inward = bitsOf(cube.liveBits[farther] & (farther ^ destination));
      if (inward.every((step) => blocked.has(farther ^ step))) {
        blocked.add(farther);
      }
    }
  }
  return blocked;
}

/** The distance to the destination from any node that can reach it. */
function distancesTo(
  cube: Cube,
  destination: number,
  blocked: Set<number>,
): (node: number) => number {
  const distances = new Map([...blocked].map((node) => [node, Infinity]));
  const distanceOf = (node: number): number => distances.get(node) ?? countBits(node ^ destination);
  const unsettled = new Set(blocked);
  for (const node of unsettled) {
    unsettled.delete(node);
    const neighbours = cube.neighboursOf(node);
    const distance = 1 + Math.min(...neighbours.map(distanceOf));
    if (distance < distanceOf(node)) {
      distances.set(node, distance);
      neighbours.filter((other) => blocked.has(other)).forEach((other) => unsettled.add(other));
    }
  }
  return distanceOf;
}

function checkDetourCount(count: number): void {
  if (count > maxDetours) {
    throw new Error(
      `These failures change the paths of over ${maxDetours.toLocaleString('en-US')} pairs of nodes; use fewer failures or dimensions`,
    );
  }
}
