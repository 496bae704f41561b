import { parseGml } from './gml.js';
import { topologyOf } from './graph.js';
import { parseGraphml } from './graphml.js';
import { parseMiniNdn } from './mini-ndn.js';
import type { Topology } from './topology.js';

/**
 * Reads a Mini-NDN topology, GML or GraphML, whichever the text is. `source` names it in messages,
 * and `onNote` is told what had to be assumed or left out.
 */
export function parseTopology(
  text: string,
  source: string,
  onNote: (note: string) => void = () => undefined,
): Topology {
  if (text.trimStart().startsWith('<')) {
    return topologyOf(parseGraphml(text, source), source, onNote);
  }
  return /^[ \t]*graph\s*\[/im.test(text) && !/^[ \t]*\[\s*nodes\s*\]/im.test(text)
    ? topologyOf(parseGml(text, source), source, onNote)
    : parseMiniNdn(text, source);
}
