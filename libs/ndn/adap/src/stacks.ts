import { fnv1a, type Instruction, stackDepth } from './header.js';
import type { Branch } from './network.js';

/** What one switch pushes: the ports to leave by, here and at each switch after it. */
export interface Push {
  switch: string;
  hops: number[][];
}

/** One stack. It ends where it is full, or where branches need different instructions. */
interface Segment {
  hops: number[][];
  rebuilders: Branch[];
}

/** The stacks that carry a packet along a tree: the root's first, then each rebuilder's. */
export function pushesFor(tree: Branch, depth = stackDepth): Push[] {
  const { hops, rebuilders } = segmentFrom(tree, depth);
  return [
    { switch: tree.switch, hops },
    ...rebuilders.flatMap((rebuilder) => pushesFor(rebuilder, depth)),
  ];
}

function segmentFrom({ ports, children }: Branch, room: number): Segment {
  const tails = room > 1 ? children.map((child) => segmentFrom(child, room - 1)) : [];
  // Every copy of a multicast carries the same rest of the stack.
  const variants = new Set(tails.map(({ hops }) => hops.join(' ')));
  return variants.size === 1
    ? { hops: [ports, ...tails[0].hops], rebuilders: tails.flatMap((tail) => tail.rebuilders) }
    : { hops: [ports], rebuilders: children };
}

export function instructionsOf(
  { hops }: Push,
  groupOf: (ports: number[]) => number,
): Instruction[] {
  return hops.map((ports, index) => ({
    bottom: index === hops.length - 1,
    multicast: ports.length > 1,
    target: ports.length > 1 ? groupOf(ports) : ports[0],
  }));
}

/** Added to an output of the CoFIB, to tell it from an edge's id. */
export const edgeSetBit = 0x1_0000;

/**
 * The route part of a content id: the destination, under 15 bits that change with the stacks. So
 * the rebuilders of a new tree can be installed beside those of the old one. A further
 * `attempt` gives another id, for when two trees would share one.
 */
export function routeId(destination: number, pushes: Push[], attempt = 0): number {
  const version = ((fnv1a(Buffer.from(JSON.stringify(pushes))) >>> 17) + attempt) % 2 ** 15;
  return version * 2 * edgeSetBit + destination;
}

/** Each switch of a tree that copies the packet. */
export function forksOf(tree: Branch): Branch[] {
  return [...(tree.ports.length > 1 ? [tree] : []), ...tree.children.flatMap(forksOf)];
}
