import { type Dag, reordered, untaken } from '../dag.js';
import { AddressError } from '../errors.js';
import { emptyEdge } from '../numbers.js';
import { parseXid } from '../xid.js';

/** `DAG 2 0 - AD:A 1 - HID:H 2 - SID:S`: the entry's edges, then each node and its edges. */
export function parseDagForm(text: string): Dag {
  // A shell hands over "\n" as two characters.
  const [first, ...rest] = text.replaceAll('\\n', ' ').split(/\s+-(?:\s+|$)/);
  const words = (part: string): string[] => part.split(/\s+/).filter(Boolean);
  return withIntentLast({
    entry: words(first).slice(1).map(parseEdge),
    nodes: rest.filter(Boolean).map((part) => {
      const [xid = '', ...edges] = words(part);
      return { xid: parseXid(xid), edges: edges.map(parseEdge) };
    }),
  });
}

/** In this form the intent is the node without edges, wherever it stands. */
function withIntentLast(dag: Dag): Dag {
  const intent = dag.nodes.findLastIndex(({ edges }) => edges.length === 0);
  return intent < 0 ? dag : reordered(dag, [...[...dag.nodes.keys()].toSpliced(intent, 1), intent]);
}

/** `http://DAG.2.0.-.AD$A.1.-.SID$S`, the DAG form as xia-core puts it in a URL. */
export function parseUrlForm(text: string): Dag {
  const host = text.replace(/^\w+:\/\/|\/$/g, '');
  // The dots within a 4ID's IPv4 address part no words.
  const words = host.match(/IP\$\d{1,3}(?:\.\d+){3}|[^.]+/gi) ?? [];
  return parseDagForm(words.join(' ').replaceAll('$', ':'));
}

function parseEdge(word: string): number {
  if (!/^\d+$/.test(word) || Number(word) >= emptyEdge) {
    throw new AddressError(`"${word}" is not an edge; write a node's number, and " - " after them`);
  }
  return Number(word);
}

export function formatDagForm(marked: Dag): string {
  const { entry, nodes } = untaken(marked);
  const lines = [['DAG', ...entry], ...nodes.map((node) => [node.xid, ...node.edges])];
  return lines.map((words) => words.join(' ')).join(' - \n');
}
