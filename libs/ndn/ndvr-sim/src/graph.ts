import {
  errorAt,
  type Link,
  quoted,
  type Topology,
  TopologyError,
  topologyLimits,
} from './topology.js';

/** A node or an edge. The names of its attributes are in lower case. */
export interface GraphElement {
  line: number;
  attributes: Map<string, string>;
}

/** What GML and GraphML have in common. A node has an `id`, an edge a `source` and a `target`. */
export interface Graph {
  nodes: GraphElement[];
  edges: GraphElement[];
}

/** In radians. */
interface Place {
  latitude: number;
  longitude: number;
}

const earthRadiusKm = 6371;
/** Light in optical fibre. */
const kmPerMs = 200;
/** For a graph in which no link has both its ends on the map. */
const defaultDelayMs = 1;
const maxLabelLength = 20;
const namedEntities = new Map(Object.entries({ amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" }));

/** Links take as long as light in a fibre along the great circle between their nodes. */
export function topologyOf(graph: Graph, source: string, onNote: (note: string) => void): Topology {
  requireAtMost(graph.nodes.length, 'nodes', source);
  const pairs = pairsOf(graph, source);
  requireAtMost(pairs.length, 'links', source);
  if (pairs.length === 0) {
    throw new TopologyError(`${source} has no edge between two nodes`);
  }
  if (pairs.length < graph.edges.length) {
    onNote(
      `${source}: left out ${graph.edges.length - pairs.length} of ${graph.edges.length} edges, ` +
        'as parallel to another or from a node to itself',
    );
  }
  const places = graph.nodes.map((node) => placeOf(node, source));
  const delays = pairs.map(([first, second]) => delayBetween(places[first], places[second]));
  const known = delays.filter((delay) => delay !== undefined).sort((one, other) => one - other);
  const assumedMs = known.at(known.length >> 1) ?? defaultDelayMs;
  if (known.length < pairs.length) {
    onNote(
      `${source}: assumed a delay of ${assumedMs} ms for ${pairs.length - known.length} of ` +
        `${pairs.length} links, as a node of theirs has no Latitude and Longitude`,
    );
  }
  return {
    nodes: namesOf(graph.nodes),
    links: pairs.map((ends, index) => ({ ends, delayMs: delays[index] ?? assumedMs, loss: 0 })),
  };
}

/** Both formats escape characters as XML does. Topology Zoo also has a bare `&` in its GML. */
export function decodeEntities(text: string): string {
  return text.replace(
    /&(?:#(\d{1,6}|x[\da-f]{1,5})|(\w+));/gi,
    (whole, code?: string, name = '') =>
      code ? String.fromCodePoint(Number(`0${code}`)) : (namedEntities.get(name) ?? whole),
  );
}

/** Gives the line of each offset into a text. The offsets must not fall. */
export function lineCounter(text: string): (offset: number) => number {
  let [line, at] = [1, 0];
  return (offset) => {
    for (; at < offset; at += 1) {
      line += Number(text[at] === '\n');
    }
    return line;
  };
}

function requireAtMost(count: number, kind: 'nodes' | 'links', source: string): void {
  if (count > topologyLimits[kind]) {
    throw new TopologyError(
      `${source} has ${count} ${kind}; a topology may have at most ${topologyLimits[kind]}`,
    );
  }
}

/** Each pair of nodes that has an edge in either direction, once. */
function pairsOf({ nodes, edges }: Graph, source: string): Link['ends'][] {
  const indexes = new Map<string, number>();
  for (const { line, attributes } of nodes) {
    const id = attributes.get('id');
    if (id === undefined || indexes.has(id)) {
      const problem = id === undefined ? 'has no id' : `has the id ${quoted(id)} of another`;
      throw errorAt(source, line, `the node ${problem}`);
    }
    indexes.set(id, indexes.size);
  }
  const pairs = new Map<string, Link['ends']>();
  for (const { line, attributes } of edges) {
    const [first, second] = ['source', 'target'].map((end) => {
      const id = attributes.get(end);
      const index = id === undefined ? undefined : indexes.get(id);
      if (index === undefined) {
        const problem = id === undefined ? 'is missing' : `${quoted(id)} is the id of no node`;
        throw errorAt(source, line, `the edge's ${end} ${problem}`);
      }
      return index;
    });
    const ends: Link['ends'] = [Math.min(first, second), Math.max(first, second)];
    if (first !== second) {
      pairs.set(ends.join(), ends);
    }
  }
  return [...pairs.values()];
}

/** Labels may be missing, repeat, or hold characters that a router's name cannot. */
function namesOf(nodes: GraphElement[]): string[] {
  const names = new Set<string>();
  for (const { attributes } of nodes) {
    const label = attributes.get('label') ?? attributes.get('id') ?? '';
    const words = label.normalize().match(/[\p{L}\p{M}\p{N}_]+/gu) ?? ['node'];
    const stem = [...words.join('-')].slice(0, maxLabelLength).join('');
    let name = stem;
    for (let copy = 2; names.has(name); copy += 1) {
      name = `${stem}-${copy}`;
    }
    names.add(name);
  }
  return [...names];
}

function placeOf({ line, attributes }: GraphElement, source: string): Place | undefined {
  const radians = (key: string, maxDegrees: number): number | undefined => {
    const text = attributes.get(key);
    if (text && !(Math.abs(Number(text)) <= maxDegrees)) {
      const advice = `write degrees from -${maxDegrees} to ${maxDegrees}, as in -23.5`;
      throw errorAt(source, line, `${quoted(text)} is not a ${key}; ${advice}`);
    }
    return text ? (Number(text) * Math.PI) / 180 : undefined;
  };
  const [latitude, longitude] = [radians('latitude', 90), radians('longitude', 180)];
  return latitude === undefined || longitude === undefined ? undefined : { latitude, longitude };
}

/** To the microsecond. */
function delayBetween(from: Place | undefined, to: Place | undefined): number | undefined {
  if (!from || !to) {
    return undefined;
  }
  const haversine = (angle: number): number => Math.sin(angle / 2) ** 2;
  const ofArc =
    haversine(to.latitude - from.latitude) +
    Math.cos(from.latitude) * Math.cos(to.latitude) * haversine(to.longitude - from.longitude);
  const km = 2 * earthRadiusKm * Math.asin(Math.sqrt(Math.min(ofArc, 1)));
  return Math.round((1000 * km) / kmPerMs) / 1000;
}
