import { escapeControls } from '@fixp/util';

export const topologyLimits = { maxBytes: 2 ** 20, nodes: 200, links: 1000, delayMs: 1000 };

export interface Link {
  /** Indexes of nodes. */
  ends: [number, number];
  delayMs: number;
  /** The share of packets that it loses. */
  loss: number;
}

export interface Topology {
  nodes: string[];
  links: Link[];
}

/** Its message names the line, the cause and the fix. */
export class TopologyError extends Error {}

export function errorAt(source: string, line: number, problem: string): TopologyError {
  return new TopologyError(`${source}, line ${line}: ${problem}`);
}

export function quoted(text: string): string {
  return `"${escapeControls(text.slice(0, 60))}"`;
}
