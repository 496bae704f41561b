import fc from 'fast-check';
import { parseTopology } from './parse-topology.js';
import { TopologyError } from './topology.js';

// The first three nodes lie on the equator, where nine degrees are 1,000.754 km.
const gml = `Creator "a test"
graph [ # a comment
  label "A [small] net"
  node [ id 0 label "S&#227;o Paulo" Latitude 0 Longitude -9.0 graphics [ id 9 ] ]
  node [ id 1 label "None" Latitude 0 Longitude 0 ]
  node [ id 2 label "None" Latitude 0 Longitude 1.8E1 ]
  node [ id 7 label "Kitts & Nevis" ]
  edge [ source 0 target 1 id "e0" ]
  edge [ source 1 target 0 ]
  edge [ source 2 target 1 ]
  edge [ source 2 target 2 ]
  edge [ source 2 target 7 ]
]`;
const node = (id, label, longitude) =>
  `<node id="${id}"><data key="d0">${label}</data><data key="d3">5</data>
   <data key="d1">0</data><data key='d2'> ${longitude} </data></node>`;
const graphml = `<?xml version="1.0"?><graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key attr.name="label" id="d0"/><key attr.name="Latitude" id="d1"/>
<key attr.name="Longitude" id="d2"/><key attr.name="id" id="d3"/>
<graph edgedefault="undirected"><!-- <node id="9"/> -->
${node(0, 'S&#xE3;o Paulo', -9)}${node(1, '<![CDATA[None]]>', 0)}${node(2, 'None', 18)}
<node id="7"><data key="d0">Kitts &amp; Nevis</data></node>
<edge source="0" target="1"/><edge source="1" target="0"/><edge source="2" target="1"/>
<edge source="2" target="2"/><edge source="2" target="7"></edge>
</graph></graphml>`;

describe.each([
  ['GML', gml],
  ['GraphML', graphml],
])('%s', (_, sample) => {
  test('gives distinct names, one link a pair, and delays from the map', () => {
    const notes = [];
    expect(parseTopology(sample, 'x', (note) => notes.push(note))).toEqual({
      nodes: ['São-Paulo', 'None', 'None-2', 'Kitts-Nevis'],
      links: [
        { ends: [0, 1], delayMs: 5.004, loss: 0 },
        { ends: [1, 2], delayMs: 10.008, loss: 0 },
        { ends: [2, 3], delayMs: 10.008, loss: 0 },
      ],
    });
    expect(notes).toEqual([
      expect.stringContaining('left out 2 of 5 edges'),
      expect.stringContaining('10.008 ms for 1 of 3 links'),
    ]);
  });

  test('is refused wherever it is cut short', () => {
    for (let length = 0; length < sample.length; length += 1) {
      expect(() => parseTopology(sample.slice(0, length), 'x')).toThrow(TopologyError);
    }
  });

  test('when damaged, gives a sound topology or a TopologyError', () => {
    const piece = fc.constantFrom(...'[]<>"/&#\n 9-', '&#999999;', 'node');
    const property = fc.property(fc.nat(sample.length), fc.nat(6), piece, (at, cut, add) => {
      try {
        const { nodes, links } = parseTopology(
          sample.slice(0, at) + add + sample.slice(at + cut),
          'x',
        );
        return links.every(
          ({ ends, delayMs }) => ends.every((end) => end in nodes) && delayMs < 101,
        );
      } catch (error) {
        return error instanceof TopologyError;
      }
    });
    fc.assert(property, { seed: 4, numRuns: 1000 });
  });
});

test.each([
  [gml.replace('target 7', 'target 8'), 'line 12: the edge\'s target "8" is the id of no node'],
  [gml.replace('id 7', 'id 2'), 'line 7: the node has the id "2" of another'],
  [gml.replace('-9.0', '-9,5'), 'line 4: "-9,5" is not a longitude'],
  [`${gml}\n${gml}`, 'line 15: a second graph'],
  [`graph [ ${'node [ id 1 ] '.repeat(201)}]`, 'has 201 nodes'],
  ['graph [ node [ id 1 ] ]', 'has no edge'],
  [graphml.replace('</edge>', '</node>'), 'line 11: "</node>" does not close'],
  ['<html></html>', 'not GraphML'],
])('fault %# of a graph is named', (text, message) => {
  expect(() => parseTopology(text, 'x')).toThrow(message);
});
