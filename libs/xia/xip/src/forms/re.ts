import { isDeepStrictEqual } from 'node:util';
import { type Dag, untaken } from '../dag.js';
import { AddressError } from '../errors.js';
import { parseXid } from '../xid.js';

/** `RE ( AD:A HID:H ) SID:S`: a list is a chain, and brackets hold a fallback to the next node. */
export function parseRe(text: string): Dag {
  const dag: Dag = { entry: [], nodes: [] };
  let mainEdges = dag.entry;
  let fallbackEnd: number[] | undefined;
  let inBrackets = false;
  for (const token of text.replace(/^RE\b/i, '').match(/[()]|[^\s()]+/g) ?? []) {
    if (token === '(') {
      if (inBrackets || fallbackEnd) {
        throw new AddressError('In the RE form a node has one fallback, and brackets do not nest');
      }
      inBrackets = true;
    } else if (token === ')') {
      if (!inBrackets || !fallbackEnd) {
        throw new AddressError('In the RE form ")" must follow "(" and at least one XID');
      }
      inBrackets = false;
    } else {
      const edges: number[] = [];
      const index = dag.nodes.push({ xid: parseXid(token), edges }) - 1;
      if (inBrackets) {
        (fallbackEnd ?? mainEdges).push(index);
        fallbackEnd = edges;
      } else {
        mainEdges.unshift(index);
        fallbackEnd?.push(index);
        mainEdges = edges;
        fallbackEnd = undefined;
      }
    }
  }
  if (inBrackets || fallbackEnd) {
    throw new AddressError('In the RE form a fallback ends with ")" and the XID that it leads to');
  }
  return dag;
}

/** Undefined for the many DAGs that this form cannot express. */
export function formatRe(marked: Dag): string | undefined {
  const dag = untaken(marked);
  const tokens = ['RE'];
  let edges = dag.entry;
  for (let position = 0; position < dag.nodes.length;) {
    const main = edges.at(0);
    if (main === undefined) {
      return undefined;
    }
    if (main > position) {
      tokens.push('(', ...dag.nodes.slice(position, main).map((node) => node.xid), ')');
    }
    tokens.push(dag.nodes[main].xid);
    edges = dag.nodes[main].edges;
    position = main + 1;
  }
  const text = tokens.join(' ');
  return isDeepStrictEqual(parseRe(text), dag) ? text : undefined;
}
