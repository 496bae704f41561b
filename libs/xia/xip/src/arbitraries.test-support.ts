import fc from 'fast-check';
import { type Dag, reordered } from './dag.js';
import { maxEdges, maxNodes } from './numbers.js';
import { hashedXid, type Xid } from './xid.js';

const anyXid = fc
  .tuple(fc.integer({ min: 0x10, max: 0x40 }), fc.nat())
  .map(([type, seed]) => hashedXid(type, String(seed)));

/** Valid addresses of every size and shape, with their nodes in any order. */
export function arbitraryDag(xid: fc.Arbitrary<Xid> = anyXid): fc.Arbitrary<Dag> {
  return dagInPathOrder(xid).chain((dag) => {
    const intent = dag.nodes.length - 1;
    return fc
      .shuffledSubarray([...Array(intent).keys()], { minLength: intent })
      .map((order) => reordered(dag, [...order, intent]));
  });
}

function dagInPathOrder(xid: fc.Arbitrary<Xid>): fc.Arbitrary<Dag> {
  const skips = fc.array(fc.nat(), { maxLength: maxEdges - 1 });
  return fc
    .array(fc.record({ xid, skips, place: fc.nat() }), {
      minLength: 1,
      maxLength: maxNodes,
      size: 'max',
    })
    .map((rows) => {
      // Row i gives the edges that come before node i. One leads to it, so that all are reached.
      const edges = rows.map(({ skips, place }, index) =>
        skips
          .map((skip) => index + (skip % (rows.length - index)))
          .toSpliced(place % (skips.length + 1), 0, index),
      );
      return {
        entry: edges[0],
        nodes: rows.map((row, index) => ({ xid: row.xid, edges: edges[index + 1] ?? [] })),
      };
    });
}
