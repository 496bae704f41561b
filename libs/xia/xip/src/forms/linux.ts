import { type Dag, type DagNode, fromRows, inPathOrder, targetOf, toRows } from '../dag.js';
import { AddressError } from '../errors.js';
import { takenBit, XidType } from '../numbers.js';
import { idOf, parseXid, typeNameOf, typeOf, type Xid } from '../xid.js';

/** `ad-A-1:hid-H-2:sid-S-20`: one base-36 digit an edge, after `>` if it was taken. */
export function parseLinuxForm(text: string): Dag {
  if (text.startsWith('!')) {
    throw new AddressError('A leading "!" is how Linux marks an address as invalid');
  }
  return fromRows(text.split(':').map((row) => parseRow(row.trim())));
}

function parseRow(text: string): DagNode {
  const [, xid, edges = ''] = /^(\w+-\w*)(?:-((?:>?[0-9a-z])*)\**)?$/i.exec(text) ?? [];
  if (xid === undefined) {
    throw new AddressError(`"${text}" is not a node in Linux's form; write type-id-edges`);
  }
  return {
    xid: parseXid(xid),
    edges: (edges.match(/>?./g) ?? []).map(
      (edge) => parseInt(edge.slice(-1), 36) + (edge.startsWith('>') ? takenBit : 0),
    ),
  };
}

export function formatLinuxForm(dag: Dag): string {
  const formatRow = ({ xid, edges }: DagNode): string => {
    const digits = edges.map((edge) => (edge & takenBit ? '>' : '') + targetOf(edge).toString(36));
    return [linuxTypeName(xid), idOf(xid).toString('hex'), digits.join('')]
      .filter(Boolean)
      .join('-');
  };
  return toRows(inPathOrder(dag)).map(formatRow).join(':');
}

function linuxTypeName(xid: Xid): string {
  const type = typeOf(xid);
  if (type === XidType.IP) {
    return 'united4id';
  }
  // Linux has no names for the types that only xia-core knows.
  return type > XidType.LPM ? `0x${type.toString(16)}` : typeNameOf(xid).toLowerCase();
}
