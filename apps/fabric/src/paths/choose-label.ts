import { isDeepStrictEqual } from 'node:util';
import type { Tree } from './graph.js';

/** A label is its next, followed by four bits of version. */
const versions = 16;

export function nextOfLabel(label: number): number {
  return Math.floor(label / versions);
}

/** What is known of the switches when a label is chosen. */
export interface Installed {
  /** The labels that ingress switches use for this next, those of reachable switches first. */
  inUse: number[];
  portsOf(switchName: string, label: number): string | undefined;
  isReachable(switchName: string): boolean;
  usesDownLink(label: number): boolean;
}

/**
 * A label for each of a next's trees that can be installed, in their order. Trees that are the same
 * share one. With none, the next is to be left as it is.
 */
export function chooseLabels(
  next: number,
  trees: Tree[],
  installed: Installed,
): { label: number; tree: Tree }[] {
  const chosen: { label: number; tree: Tree }[] = [];
  for (const tree of trees) {
    const taken = chosen.map(({ label }) => label);
    const label =
      chosen.find((other) => isDeepStrictEqual(other.tree, tree))?.label ??
      chooseLabel(next, tree, installed, taken);
    if (label !== undefined) {
      chosen.push({ label, tree });
    }
  }
  return chosen;
}

/**
 * A label that is in use and agrees with the tree is kept, so an unchanged tree causes no write.
 * Otherwise the tree is built under another label, beside the old one.
 */
function chooseLabel(
  next: number,
  tree: Tree,
  { inUse, portsOf, isReachable, usesDownLink }: Installed,
  taken: number[],
): number | undefined {
  const agrees = (label: number): boolean =>
    [...tree.outputs].every(([name, ports]) =>
      [undefined, ports.join(' ')].includes(portsOf(name, label)),
    );
  const keepable = inUse.filter((label) => !taken.includes(label));
  const kept = keepable.find(agrees);
  if (kept !== undefined) {
    return kept;
  }
  const cutOff = [...tree.receivers].filter((name) => !isReachable(name));
  if (cutOff.length > 0 && inUse.length > 0) {
    // A switch that is cut off cannot learn a new label. If the old tree is broken anyway, and
    // that switch's part stays the same, repair the tree in place.
    return keepable.find(
      (label) =>
        usesDownLink(label) &&
        cutOff.every((name) => portsOf(name, label) === tree.outputs.get(name)?.join(' ')),
    );
  }
  const latest = inUse[0] ?? versions - 1;
  const free = Array.from(
    { length: versions },
    (_, step) => next * versions + ((latest + step + 1) % versions),
  ).filter((label) => !inUse.includes(label) && !taken.includes(label));
  return free.find(agrees) ?? free[0];
}
