import { decodeEntities, type Graph, type GraphElement, lineCounter } from './graph.js';
import { errorAt, quoted, TopologyError } from './topology.js';

interface XmlElement extends GraphElement {
  /** Without its namespace prefix. */
  name: string;
  children: XmlElement[];
  text: string;
}

/** A comment, CDATA, a declaration, a tag, text, or a `<` that starts none of them. */
const tokens =
  /<!--[^]*?(?:-->|$)|<!\[CDATA\[(?<cdata>[^]*?)(?:\]\]>|$)|<[?!][^<>]*>|<(?<tag>(?:"[^"<]*"|'[^'<]*'|[^<>"'])+)>|(?<plain>[^<]+)|</g;
const attribute = /\s([^\s=]+)\s*=\s*("[^"]*"|'[^']*')/g;

/** Reads the one graph of a GraphML file. Each `data` becomes an attribute, named by its `key`. */
export function parseGraphml(text: string, source: string): Graph {
  const root = childrenOf(parseXml(text, source), 'graphml').at(0);
  const graphs = root ? childrenOf(root, 'graph') : [];
  if (!root || graphs.length !== 1) {
    throw new TopologyError(`${source} is XML, but not GraphML with exactly one graph`);
  }
  const keys = new Map(
    childrenOf(root, 'key').map(({ attributes }) => [
      attributes.get('id'),
      attributes.get('attr.name')?.toLowerCase(),
    ]),
  );
  const read = (element: XmlElement): GraphElement => {
    if (childrenOf(element, 'graph').length > 0) {
      throw errorAt(source, element.line, 'a graph inside another cannot be simulated');
    }
    const data = childrenOf(element, 'data').map(({ attributes, text: value }) => {
      const key = attributes.get('key') ?? '';
      return [keys.get(key) ?? key.toLowerCase(), value.trim()] as const;
    });
    // Topology Zoo has data called `id` too, which is not what edges refer to.
    return { line: element.line, attributes: new Map([...data, ...element.attributes]) };
  };
  return {
    nodes: childrenOf(graphs[0], 'node').map(read),
    edges: childrenOf(graphs[0], 'edge').map(read),
  };
}

function childrenOf({ children }: XmlElement, name: string): XmlElement[] {
  return children.filter((child) => child.name === name);
}

/** The document, as an element that holds the root. Nothing that a DTD declares is expanded. */
function parseXml(text: string, source: string): XmlElement {
  const lineAt = lineCounter(text);
  const open = [elementOf('', 1)];
  for (const { 0: token, index, groups } of text.matchAll(tokens)) {
    const { cdata, tag, plain }: Partial<Record<string, string>> = groups ?? {};
    const parent = open[open.length - 1];
    const line = lineAt(index);
    if (token === '<') {
      throw errorAt(source, line, 'a tag is not well formed');
    } else if (tag === undefined) {
      parent.text += cdata ?? decodeEntities(plain ?? '');
    } else if (!tag.startsWith('/')) {
      const element = elementOf(tag, line);
      parent.children.push(element);
      open.push(...(tag.endsWith('/') ? [] : [element]));
    } else if (open.length === 1 || open.pop()?.name !== nameOf(tag.slice(1))) {
      throw errorAt(source, line, `${quoted(token)} does not close the element that is open`);
    }
  }
  const last = open[open.length - 1];
  if (open.length > 1) {
    throw errorAt(source, last.line, `${quoted(last.name)} is not closed; is the file cut short?`);
  }
  return last;
}

function elementOf(tag: string, line: number): XmlElement {
  const attributes = [...tag.matchAll(attribute)].map(
    ([, name, value]) => [name, decodeEntities(value.slice(1, -1))] as const,
  );
  return { name: nameOf(tag), line, attributes: new Map(attributes), children: [], text: '' };
}

function nameOf(tag: string): string {
  return tag.split(/[\s/]/, 1)[0].replace(/^.*:/, '');
}
