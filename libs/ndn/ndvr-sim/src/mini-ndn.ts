import { contentLines } from '@fixp/util';
import {
  errorAt,
  type Link,
  quoted,
  type Topology,
  TopologyError,
  topologyLimits,
} from './topology.js';

const nodeName = /^[\p{L}\p{N}_][\p{L}\p{M}\p{N}_.-]{0,23}$/u;
const millisecondsPer: Record<string, number> = { us: 0.001, ms: 1, s: 1000 };

/** Reads the `[nodes]` and `[links]` of a Mini-NDN topology. `source` names it in messages. */
export function parseMiniNdn(text: string, source: string): Topology {
  const nodes: string[] = [];
  const linkLines: { number: number; line: string }[] = [];
  const atLine = (number: number, read: () => void): void => {
    try {
      read();
    } catch (error) {
      throw error instanceof TopologyError ? errorAt(source, number, error.message) : error;
    }
  };

  let section: string | undefined;
  for (const { number, text: whole } of contentLines(text)) {
    const line = whole
      .normalize()
      .split(/(?:^|\s)[#;]/, 1)[0]
      .trim();
    atLine(number, () => {
      if (line.startsWith('[') && line.endsWith(']')) {
        section = line.slice(1, -1).trim().toLowerCase();
      } else if (line !== '' && section === 'nodes') {
        nodes.push(readNode(line, nodes));
      } else if (line !== '' && section === 'links') {
        requireRoom(linkLines.length, 'links');
        linkLines.push({ number, line });
      } else if (line !== '') {
        throw new TopologyError(
          section === undefined
            ? `${quoted(line)} is in no section; start with [nodes], or make it a # comment`
            : `the section ${quoted(section)} cannot be simulated; use only [nodes] and [links]`,
        );
      }
    });
  }

  const links: Link[] = [];
  for (const { number, line } of linkLines) {
    atLine(number, () => links.push(readLink(line, nodes, links)));
  }
  if (links.length === 0) {
    throw new TopologyError(
      `${source} has no links; list them under [links], as in a:b delay=10ms`,
    );
  }
  return { nodes, links };
}

/** What follows the name is for the node's applications, and is passed over. */
function readNode(line: string, nodes: string[]): string {
  const [name] = line.split(/[:\s]/, 1);
  if (!nodeName.test(name)) {
    throw new TopologyError(
      `${quoted(name)} is not a node's name; use up to 24 letters, digits, dots and dashes`,
    );
  }
  if (nodes.includes(name)) {
    throw new TopologyError(`the node ${name} is listed twice; is [links] missing above it?`);
  }
  requireRoom(nodes.length, 'nodes');
  return name;
}

function readLink(line: string, nodes: string[], links: Link[]): Link {
  const [pair, ...settings] = line
    .split(/\s+/)
    .join(' ')
    .replace(/ ?([:=]) ?/g, '$1')
    .replace(/(\d) (us|ms|s|%)(?= |$)/gi, '$1$2')
    .split(' ');
  const names = pair.split(':');
  if (names.length !== 2 || names[0] === names[1]) {
    throw new TopologyError(`${quoted(pair)} is not a link; name two nodes, as in a:b delay=10ms`);
  }
  const [first, second] = names.map((name) => {
    if (!nodes.includes(name)) {
      throw new TopologyError(`there is no node ${quoted(name)}; list it under [nodes]`);
    }
    return nodes.indexOf(name);
  });
  if (links.some(({ ends }) => ends.includes(first) && ends.includes(second))) {
    throw new TopologyError(`${names.join(' and ')} are already linked; keep one of the links`);
  }
  const link: Link = { ends: [first, second], delayMs: 0, loss: 0 };
  for (const setting of settings) {
    const [, key, value] = /^(\w+)=(.*)$/.exec(setting.toLowerCase()) ?? [];
    if (key === 'delay') {
      link.delayMs = readDelay(value);
    } else if (key === 'loss') {
      link.loss = readLoss(value);
    } else if (!key) {
      throw new TopologyError(`${quoted(setting)} is not a setting; write one such as delay=10ms`);
    }
  }
  return link;
}

function readDelay(value: string): number {
  const [, amount, unit] = /^(\d+(?:\.\d+)?)(us|ms|s)$/.exec(value) ?? [];
  const delayMs = value === '0' ? 0 : Number(amount) * millisecondsPer[unit];
  if (!(delayMs <= topologyLimits.delayMs)) {
    throw new TopologyError(
      `${quoted(value)} is not a delay; write up to 1s with a unit, as in 10ms or 2.5ms`,
    );
  }
  return delayMs;
}

function readLoss(value: string): number {
  const percent = Number(/^(\d+(?:\.\d+)?)%?$/.exec(value)?.[1]);
  if (!(percent < 100)) {
    throw new TopologyError(`${quoted(value)} is not a loss; write a percentage below 100`);
  }
  return percent / 100;
}

function requireRoom(count: number, kind: 'nodes' | 'links'): void {
  if (count >= topologyLimits[kind]) {
    throw new TopologyError(`a topology may have at most ${topologyLimits[kind]} ${kind}`);
  }
}
