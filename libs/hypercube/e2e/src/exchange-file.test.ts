import { parseExchangeFile } from '@fixp/exchange-file';
import { manifests } from '@fixp/manifests';

const first = { mac: '00:00:00:01:00:01', ip: '198.51.100.1' };

function parse(hypercubes, settingsByPort = {}, rest = {}) {
  const ports = Object.entries(settingsByPort).map(([name, { machines, ...others }], position) => [
    name,
    { interface: `e${position}`, hypercube: { machines }, ...others },
  ]);
  const file = { name: 'x', hypercubes, members: { lab: { ports: Object.fromEntries(ports) } } };
  return parseExchangeFile(JSON.stringify({ ...file, ...rest }, null, 1), manifests).exchange;
}

test('a cube stands for its switches and links, less the missing ones', () => {
  const { switches, links } = parse({ dc: { dimensions: 2, missing: [2] } });
  expect(switches.map(({ name }) => name)).toEqual(['dc-0', 'dc-1', 'dc-3']);
  expect(links.map(({ ends }) => ends.map((end) => `${end.switch}/${end.number}`))).toEqual([
    ['dc-0/400', 'dc-1/400'],
    ['dc-1/401', 'dc-3/401'],
  ]);
  expect(parse({ dc: { dimensions: 8 } }).links).toHaveLength(1024);
});

test('two cubes may use the same MACs and addresses', () => {
  const cubes = { a: { dimensions: 1 }, b: { dimensions: 1 } };
  const { ports } = parse(cubes, {
    'a-1/1': { machines: [first] },
    'b-1/1': { machines: [first] },
  });
  expect(ports).toHaveLength(2);
});

test.each([
  [{ dc: { dimensions: 9 } }, 'a live cube has at most 8 dimensions'],
  [{ dc: { dimensions: 4000 } }, 'a live cube has at most 8 dimensions'],
  [{ dc: { dimensions: 0 } }, 'at least 1 dimension'],
  [{ a: { dimensions: 8 }, b: { dimensions: 1 } }, '258 nodes together'],
  [{ dc: { dimensions: 2, missing: [4] } }, 'no node 4; use 0 to 3'],
  [{ 'd/c': { dimensions: 2 } }, 'cannot name a cube'],
])('the cubes %j are refused', (cubes, message) => {
  const fixOnItsOwnLine = new RegExp(message.replace('; ', '[^]*'));
  expect(() => parse(cubes)).toThrow(fixOnItsOwnLine);
});

test.each([
  [{ 'dc-2/1': { machines: [first] } }, 'say node 1, but port dc-2/1 is on node 2'],
  [{ 'dc-1/1': { machines: [{ mac: '02:00:00:01:00:01' }] } }, 'say node 33554433'],
  [{ 'dc-0/1': { machines: [{ mac: '00:00:00:00:00:00' }] } }, 'cannot be a source MAC'],
  [
    { 'dc-1/1': { machines: [first] }, 'dc-1/2': { machines: [{ mac: '0000.0001.0001' }] } },
    '00:00:00:01:00:01 in cube dc already belongs to a machine on port dc-1/1',
  ],
  [
    { 'dc-1/1': { machines: [first, { ...first, mac: '00:00:00:01:00:02' }] } },
    '198.51.100.1 in cube dc already belongs',
  ],
  [{ 'dc-1/1': { machines: [{ ...first, ip: '198.51.100.1/24' }] } }, 'has a prefix length'],
  [{ 'dc-1/1': { machines: [first], mac: '02:00:00:00:00:01' } }, 'could send nothing'],
  [{ 'dc-1/1': { machines: [first], mac: first.mac, ip: {} } }, 'has both ip and hypercube'],
  [{ 'edge-1/1': {} }, 'switch edge-1 is not a node of a cube'],
  [{ 'dc-1/400': {} }, 'port dc-1/400 is already used'],
])('the ports %j are refused', (ports, message) => {
  const cubes = { dc: { dimensions: 2 } };
  expect(() => parse(cubes, ports, { switches: { 'edge-1': {} } })).toThrow(message);
});
