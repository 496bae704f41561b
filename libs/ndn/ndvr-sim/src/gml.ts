import { decodeEntities, type Graph, type GraphElement, lineCounter } from './graph.js';
import { errorAt, quoted } from './topology.js';

/** A comment, a string, a bracket or a word. A quote that is never closed stands alone. */
const tokens = /#.*|"[^"]*"|[[\]"]|[^\s[\]"]+/g;

/** Reads GML, in which each key has a number, a string, or a list of more keys in brackets. */
export function parseGml(text: string, source: string): Graph {
  const graph: Graph = { nodes: [], edges: [] };
  const lineAt = lineCounter(text);
  const open: (GraphElement & { key: string })[] = [];
  let key: string | undefined;
  let graphs = 0;
  for (const { 0: token, index } of text.matchAll(tokens)) {
    const line = lineAt(index);
    if (token.startsWith('#')) {
      continue;
    }
    if (token === '"') {
      throw errorAt(source, line, 'a string has no closing quote');
    }
    if (key === undefined) {
      if (/^[a-z_]\w*$/i.test(token)) {
        key = token.toLowerCase();
      } else if (token !== ']' || !open.pop()) {
        throw errorAt(source, line, `${quoted(token)} is not a key; are quotes missing before it?`);
      }
      continue;
    }
    if (token === ']') {
      throw errorAt(source, line, `${quoted(key)} has no value`);
    }
    if (token === '[') {
      const list = { key, line, attributes: new Map<string, string>() };
      if (open.length === 0 && key === 'graph' && ++graphs > 1) {
        throw errorAt(source, line, 'a second graph starts here; give one to a file');
      }
      if (open.length === 1 && open[0].key === 'graph' && (key === 'node' || key === 'edge')) {
        graph[`${key}s`].push(list);
      }
      open.push(list);
    } else {
      open.at(-1)?.attributes.set(key, decodeEntities(token.replaceAll('"', '')).trim());
    }
    key = undefined;
  }
  const unclosed = open.at(-1);
  if (unclosed) {
    const problem = `${quoted(unclosed.key)} has no closing ]; is the file cut short?`;
    throw errorAt(source, unclosed.line, problem);
  }
  return graph;
}
