import { AddressError } from './errors.js';
import { maxEdges, maxNodes, takenBit } from './numbers.js';
import type { Xid } from './xid.js';

/** An edge is the index of a node, with `takenBit` added once a router has followed it. */
export interface DagNode {
  xid: Xid;
  edges: number[];
}

/** An XIP address. The last node is the intent, and has no edges. */
export interface Dag {
  entry: number[];
  nodes: DagNode[];
}

export function targetOf(edge: number): number {
  return edge & ~takenBit;
}

export function intentOf(dag: Dag): Xid {
  return dag.nodes[dag.nodes.length - 1].xid;
}

/** Reaches `intent` directly, or else along `fallback`. */
export function dagTo(intent: Xid, fallback: Xid[] = []): Dag {
  return {
    entry: fallback.length > 0 ? [fallback.length, 0] : [0],
    nodes: [
      ...fallback.map((xid, index) => ({ xid, edges: [index + 1] })),
      { xid: intent, edges: [] },
    ],
  };
}

export function withIntent(dag: Dag, intent: Xid): Dag {
  return { entry: dag.entry, nodes: [...dag.nodes.slice(0, -1), { xid: intent, edges: [] }] };
}

/** The address as its sender wrote it, before any router marked an edge. */
export function untaken(dag: Dag): Dag {
  return {
    entry: dag.entry.map(targetOf),
    nodes: dag.nodes.map(({ xid, edges }) => ({ xid, edges: edges.map(targetOf) })),
  };
}

/** Undefined if the address is valid. As in xia-core, an edge may lead to an earlier node. */
export function problemWith({ entry, nodes }: Dag): string | undefined {
  if (nodes.length === 0 || nodes.length > maxNodes) {
    return `it has ${nodes.length} nodes, and an address has 1 to ${maxNodes}`;
  }
  if (entry.length === 0) {
    return 'it has no entry edge';
  }
  const reached = new Set<number>();
  for (let index = -1; index < nodes.length; index++) {
    const owner = index < 0 ? 'the entry' : `node ${index}`;
    const edges = index < 0 ? entry : nodes[index].edges;
    if (edges.length > maxEdges) {
      return `${owner} has ${edges.length} edges, and the most is ${maxEdges}`;
    }
    for (const target of edges.map(targetOf)) {
      if (target >= nodes.length) {
        return `${owner} has an edge to node ${target}, but the last node is ${nodes.length - 1}`;
      }
      reached.add(target);
    }
  }
  const orphan = nodes.findIndex((_, index) => !reached.has(index));
  if (orphan >= 0) {
    return `no edge leads to node ${orphan}`;
  }
  if (pathOrder(nodes).length < nodes.length) {
    return 'its edges make a cycle';
  }
  return nodes[nodes.length - 1].edges.length > 0
    ? 'its last node, the intent, has edges'
    : undefined;
}

/** The nodes' indexes, each before those that it leads to. It stops short at a cycle. */
function pathOrder(nodes: DagNode[]): number[] {
  const left = [...nodes.keys()];
  const order: number[] = [];
  const isFirst = (index: number): boolean =>
    !left.some((other) => nodes[other].edges.some((edge) => targetOf(edge) === index));
  for (let place = left.findIndex(isFirst); place >= 0; place = left.findIndex(isFirst)) {
    order.push(...left.splice(place, 1));
  }
  return order;
}

/** The same graph with its nodes renumbered. `order` lists their present indexes. */
export function reordered({ entry, nodes }: Dag, order: number[]): Dag {
  const renumber = (edge: number): number =>
    targetOf(edge) < nodes.length ? order.indexOf(targetOf(edge)) | (edge & takenBit) : edge;
  return {
    entry: entry.map(renumber),
    nodes: order.map((index) => ({ ...nodes[index], edges: nodes[index].edges.map(renumber) })),
  };
}

/** The same address with every edge leading to a later node, as Linux and Wireshark demand. */
export function inPathOrder(dag: Dag): Dag {
  return reordered(dag, pathOrder(dag.nodes));
}

export function checked(dag: Dag): Dag {
  const problem = problemWith(dag);
  if (problem) {
    throw new AddressError(`The address is invalid: ${problem}`);
  }
  return dag;
}

/** On the wire and in Linux's form, the intent holds the edges of the entry. */
export function toRows({ entry, nodes }: Dag): DagNode[] {
  return nodes.map((node, index) => (index < nodes.length - 1 ? node : { ...node, edges: entry }));
}

export function fromRows(rows: DagNode[]): Dag {
  return {
    entry: rows.at(-1)?.edges ?? [],
    nodes: rows.map((row, index) => (index < rows.length - 1 ? row : { ...row, edges: [] })),
  };
}
