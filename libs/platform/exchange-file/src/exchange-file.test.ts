import fc from 'fast-check';
import { z } from 'zod';
import { changesBetween, ExchangeFileError, formatExchangeFile, noIds } from './index.js';
import { compileDocument, parseExchangeFile } from './index.js';

const plane = (name, more) => ({ name, title: name.toUpperCase(), services: [], ...more });
const manifests = [
  plane('red', {
    portSchema: z.object({
      ids: z.array(z.string()).default([]),
      mode: z.enum(['fast', 'safe']).optional(),
    }),
    validate: (exchange) =>
      exchange.ports
        .filter((port) => port.planes.red?.ids?.includes('bad'))
        .map((port) => ({
          path: ['members', port.member, 'ports', port.name, 'red', 'ids', 0],
          cause: 'bad id',
          fix: 'use a good one',
        })),
  }),
  plane('blue', {
    portSchema: z.strictObject({}).prefault({}),
    helper: { app: 'gateway', port: 480, ethertypes: [] },
  }),
  plane('pair', {
    portSchema: z.strictObject({}),
    section: { key: 'pairs', schema: z.array(z.string()) },
    expand: (names) => ({
      switches: names.flatMap((name) => [`${name}-0`, `${name}-1`]),
      links: names.map((name) => [`${name}-0/9`, `${name}-1/9`]),
    }),
  }),
];

const file = `name: test
switches:
  a: {}
  b:
links:
  - [a/31, b/31]
members:
  north:
    ports:
      a/1:
        vxlan: { listen: 127.0.0.1:14001, remote: 127.0.0.1:24001, vni: 1 }
        mac: 02:00:00:00:00:01
        red: { ids: [x] }
  south:
    peering: { except: [north], blue: {} }
    ports:
      b/1:
        interface: eth1
        red:
        blue:
`;
const parse = (text, options?) => parseExchangeFile(text, manifests, { fileName: 'f', ...options });
function problemsOf(text) {
  try {
    parse(text);
  } catch (error) {
    expect(error).toBeInstanceOf(ExchangeFileError);
    return error.problems;
  }
  return [];
}

test('a file becomes an exchange with defaults, spread peering and service ports', () => {
  const { exchange } = parse(file);
  expect(exchange.switches).toEqual([
    { name: 'a', deviceId: 1, outside: false },
    { name: 'b', deviceId: 2, outside: false },
  ]);
  expect(exchange.members[1].peering).toEqual({
    red: { except: ['north'] },
    pair: { except: ['north'] },
  });
  expect(
    exchange.ports.map(({ name, member, mtu, planes }) => [name, member, mtu, planes]),
  ).toEqual([
    ['a/1', 'north', 1500, { red: { ids: ['x'] } }],
    ['b/1', 'south', 1500, { red: { ids: [] }, blue: {} }],
    ['b/480', undefined, 9216, { blue: {} }],
  ]);
});

test.each([
  ['02:00:00:00:00:01', '020000000001'],
  ['02:00:00:00:00:01', '0x020000000001'],
  ['02:00:00:00:00:01', '0200.0000.0001'],
  ['vni: 1', 'vni: "1"'],
  ['[a/31, b/31]', '{ b/31: {}, a/31: }'],
  ['eth1', 'eth1\n        mtu: 1500'],
  ['name: test', '\uFEFF%YAML 1.1\r\n---\r\nname: test'],
  ['        blue:\n', '        <<: { blue: {}, interface: eth9 }\n---\n'],
])('%j may be written %j', (from, to) => {
  const other = parse(file.replace(from, to));
  expect(changesBetween(parse(file).canonical, other.canonical)).toEqual([]);
});

test('what YAML takes for a number keeps its spelling, also through an export', () => {
  const ids = ['0011', '1e10', '0xAB', '1.10', 'true', '1'.repeat(40)];
  const text = file.replace('[x]', `[${ids}]`).replaceAll('north', '007');
  const { exchange, document } = parse(text);
  expect(exchange.ports[0]).toMatchObject({ member: '007', planes: { red: { ids } } });
  expect(parse(formatExchangeFile(document)).exchange).toEqual(exchange);
});

test.each([
  ['3.0', 196_608],
  ['1.10', 65_546],
  ['AS1.1', 65_537],
  ['64500', 64_500],
])('asn: %s is AS%d, also through an export', (typed, asn) => {
  const { canonical, document } = parse(`name: x\nmembers: { a: { asn: ${typed} } }`);
  expect(canonical.members.a.asn).toBe(asn);
  expect(parse(formatExchangeFile(document)).canonical).toEqual(canonical);
});

test("a switch's IPv6 address has one spelling", () => {
  const { exchange } = parse('name: x\nswitches: { a: { server: "[2001:0DB8:0::1]:9559" } }');
  expect(exchange.switches[0].address).toBe('[2001:db8::1]:9559');
});

test('top-level x- keys hold anchors, and are not kept', () => {
  const text = `x-red: &red { ids: [x] }\n${file.replace('red: { ids: [x] }', 'red: *red')}`;
  expect(parse(text)).toEqual(parse(file));
});

test('a tunnel to itself is let through only where a stored revision has it', () => {
  const before = parse(file).document;
  const looped = JSON.parse(JSON.stringify(before).replace(':24001', ':14001'));
  expect(() => compileDocument(looped, manifests, { accepted: before })).toThrow('its own listen');
  expect(compileDocument(looped, manifests, { accepted: looped }).document).toEqual(looped);
});

test('an export quotes what would not read back', () => {
  const { document, exchange } = parse(file.replace('[x]', '["2001:db8::", "a, b", "*"]'));
  const exported = formatExchangeFile(document);
  expect(exported).toContain('- [a/31, b/31]');
  expect(parse(exported).exchange).toEqual(exchange);
});

const tunnel = (listen, remotePort = 1, vni = 2) =>
  `vxlan: { listen: ${listen}, remote: 127.0.0.1:${remotePort}, vni: ${vni} }`;

test.each(['127.0.0.1:14001', '0.0.0.0:4789'])(
  'ports may share the listen address %s',
  (listen) => {
    const first = file.replace('127.0.0.1:14001', listen);
    for (const second of [tunnel(listen, 24001, 2), tunnel(listen, 24002, 1)]) {
      expect(problemsOf(first.replace('interface: eth1', second))).toEqual([]);
    }
  },
);

test('a wildcard leaves its UDP port to no later address', () => {
  const first = file.replace('127.0.0.1:14001', '0.0.0.0:14001');
  const problems = problemsOf(first.replace('interface: eth1', tunnel('127.0.0.1:14001')));
  expect(problems).toMatchObject([{ line: 18, cause: expect.stringContaining('every address') }]);
});

test.each([
  ['members:', 'memebrs:', 7, 'unknown key "memebrs"', 'did you mean "members"?'],
  ['listen:', 'lisen:', 11, 'unknown key', '"listen"'],
  ['eth1', 'eth7\n        vlan: 30', 19, 'sub-interface', 'eth7 name eth7.30 up type vlan id 30'],
  ['  south:', '  south:\n    x-note: 1', 15, 'unknown key', 'remove it'],
  ['  south:', '  south:\n    asn: 1.65536', 15, '"1.65536" is not an AS number', 'asdot'],
  [':24001', ':14001', 11, 'its own listen address', 'the other end'],
  ['ids:', 'idz:', 13, 'unknown key', '"ids"'],
  ['ids: [x]', 'mode: fsat', 13, '"fsat" is not valid', '"fast"'],
  ['ids: [x]', 'colour: 1', 13, 'unknown key', 'the keys here are ids, mode'],
  ['[x]', '[AD: 1]', 13, 'this mapping', 'quotes'],
  ['[x]', '[bad]', 13, 'bad id', 'use a good one'],
  [', vni: 1', '', 11, '"vni" is missing', 'add vni'],
  ['vni: 1', 'vni: 16777216', 11, 'too large', 'at most 16777215'],
  ['vni: 1', 'vni: 1.5', 11, '1.5 is not valid', 'whole number'],
  ['127.0.0.1:14001', 'localhost:14001', 11, 'not an IP address', 'address:port'],
  ['127.0.0.1:14001', '"[::1]:14001"', 11, 'mix IPv4 and IPv6', 'one kind'],
  ['02:00:00:00:00:01', '02:00', 12, 'not a MAC', 'six bytes'],
  ['02:00:00:00:00:01', '03:00:00:00:00:01', 12, 'source MAC', 'unicast'],
  ['02:00:00:00:00:01', '', 12, 'no value', 'text'],
  ['eth1', 'eth1\n        mtu: 9217', 19, 'too large', 'at most 9216'],
  ['eth1', 'eth1\n        state: quarantined', 19, 'not valid', '"quarantine"'],
  ['eth1', 'eth1\n        speed: 1000', 19, 'not a rate', '100M'],
  ['eth1', 'eth1\n        rateLimit: 10MB', 19, 'not a rate', '100M'],
  ['eth1', 'eth1\n        rateLimit: { red: 0M }', 19, 'out of range', '8k to 10T'],
  ['eth1', 'eth1\n        rateLimit: { rde: 1M }', 19, 'unknown key', '"red"'],
  ['eth1', 'eth1\n        secondMac: 020000000009', 19, 'no mac', 'as mac'],
  ['red: { ids: [x] }', 'secondMac: 0200.0000.0001', 13, 'already used', 'change'],
  ['127.0.0.1:24001', '192.0.2.300', 11, 'nor a host name', 'router.example'],
  ['127.0.0.1:14001', 'ix.example', 11, 'not an IP address', 'address:port'],
  ['eth1', 'eth1\n        mac: 2-0-0-0-0-1', 19, 'already used by members.north', 'change'],
  ['interface: eth1', tunnel('127.0.0.1:14001', 24001, 1), 18, 'VNI 1 between', 'change'],
  ['interface: eth1', tunnel('0.0.0.0:14001'), 18, 'UDP port 14001', 'same listen address'],
  [/vxlan.*/, 'interface: eth1', 18, 'interface eth1 is already used', 'change'],
  ['interface: eth1', 'mtu: 1500', 17, 'not attached', 'vxlan'],
  ['b/1:', 'a/1:', 17, 'port a/1 is already used', 'change'],
  ['b/1:', 'b/31:', 17, 'already used by links[0][1]', 'change'],
  ['b/1:', 'b/480:', 17, 'out of range', '1 to 479'],
  ['b/1:', 'b1:', 17, 'not a port', 'switch/number'],
  ['b/1:', 'bb/1:', 17, 'no switch "bb"', '"b"'],
  ['[north]', '[nort]', 15, 'no member "nort"', '"north"'],
  ['blue: {}', 'only: []', 15, 'both only and except', 'keep one'],
  ['  south:', '  north:', 14, 'already given on line 8', 'rename'],
  ['  south:', '  __proto__:', 14, 'reserved', 'rename'],
  ['  south:', '  "\\e[2J":', 14, 'cannot be a name', 'printable'],
  ['  - [a/31, b/31]', '', 4, 'no links lead between them', 'add a link'],
  ['[a/31, b/31]', '[a/31]', 6, 'two ends', '[a/1, b/1]'],
  ['[a/31, b/31]', '[a/31, b/31]\n  - [a/2, a/3]', 7, 'to itself', 'another switch'],
  ['[a/31, b/31]', '{ a/31: { interface: e0 }, b/31: }', 6, 'end b/31 is not attached', 'vxlan'],
  ['a: {}', 'a: { p4runtime: host:1 }', 6, 'end b/31 is not attached', 'mapping'],
  ['a: {}', 'a: { deviceId: 3 }', 3, 'only for an outside switch', 'p4runtime'],
  ['  a: {}', '\ta: {}', 3, 'not valid YAML', 'spaces'],
  ['name: test', '```yaml\nname: test', 1, 'Markdown fence', 'remove'],
  ['mac: ', 'mac:\u00a0', 12, 'no-break space', 'ordinary space'],
  ['a: {}', 'a: *gone', 3, 'no anchor', 'define'],
  ['a: {}', 'a: &self { x: *self }', 3, 'nested', 'alias'],
  ['a: {}', `a: ${'['.repeat(100_000)}`, 3, 'nested', 'brackets'],
  ['links:', '---\nlinks:', 5, 'second YAML document', 'one exchange'],
  [file, '', 1, '"name" is missing', 'add name'],
  [file, 'hello', 1, '"hello" is not valid', 'mapping'],
])('refuses case %#', (from, to, line, cause, fix) => {
  const problems = problemsOf(file.replace(from, to));
  expect(problems[0]).toMatchObject({
    line,
    cause: expect.stringContaining(cause),
    fix: expect.stringContaining(fix),
  });
  expect(problems).toHaveLength(cause === 'not valid YAML' ? problems.length : 1);
});

test('the message lists every problem, in plain text', () => {
  const text = file.replace('vni: 1', 'vni: -1').replace('ids:', '"\\e[1m":');
  expect(() => parse(text)).toThrow(
    /^f has 2 problems\nf:11: members.north.ports.a\/1.vxlan.vni: .*\n {2}fix: .*\nf:13: .*"\\x1b\[1m"/,
  );
});

test('an alias bomb and an oversized file are refused', () => {
  const levels = Array.from(
    { length: 9 },
    (_, n) => `l${n + 1}: &l${n + 1} [${`*l${n},`.repeat(9)}]`,
  );
  expect(problemsOf(`l0: &l0 x\n${levels.join('\n')}`)[0].cause).toContain('aliases');
  expect(problemsOf('#'.repeat(7 * 2 ** 20 + 1))[0].cause).toContain('limit of 7 MiB');
});

test('switches in other processes are joined by attached links', () => {
  const text = file
    .replace('a: {}', 'a: { server: node-1:9559 }')
    .replace('[a/31, b/31]', '{ a/31: { interface: eth1 }, b/31: {} }')
    .replace('        interface: eth1\n', '');
  const outside = (more) => text.replace('  b:', `  b: { p4runtime: Lab:9559, ${more} }`);
  expect(problemsOf(outside(''))[0].fix).toContain('helpers: { blue: { interface: NAME } }');
  const { exchange } = parse(outside('deviceId: 7, helpers: { blue: { interface: gw } }'));
  expect(exchange.switches).toEqual([
    { name: 'a', deviceId: 1, address: 'node-1:9559', outside: false },
    { name: 'b', deviceId: 7, address: 'lab:9559', outside: true },
  ]);
  expect(exchange.links[0].ends[0].attachment).toEqual({ kind: 'interface', name: 'eth1' });
  expect(exchange.ports[2].attachment).toEqual({ kind: 'interface', name: 'gw' });
});

test('a section stands for switches and links, to which the file may add settings', () => {
  const { exchange } = parse(`
name: pairs
pairs: [p, q]
switches: { q-1: { server: far:1 } }
links: [{ q-1/9: { interface: e0 }, q-0/9: { interface: e0 } }]`);
  expect(exchange.switches.map(({ name }) => name)).toEqual(['p-0', 'p-1', 'q-0', 'q-1']);
  expect(exchange.links.map(({ ends }) => ends[0].attachment?.kind)).toEqual([
    undefined,
    'interface',
  ]);
  expect(exchange.sections).toEqual({ pair: ['p', 'q'] });
});

test('ids stay with their names, and a freed one is not given out next', () => {
  const idsOf = ({ exchange }) => exchange.members.map(({ name, id }) => `${name}${id}`).join(' ');
  const withMembers = (names, ids) => parse(`name: x\nmembers: { ${names} }`, { ids });
  const first = withMembers('a, b, constructor', noIds);
  const second = withMembers('b', first.ids);
  expect(idsOf(withMembers('d, b, a', second.ids))).toBe('d4 b2 a5');
  const nearTheEnd = { ...second.ids, members: { ...second.ids.members, latest: 0xfffd } };
  expect(idsOf(withMembers('x, y, z', nearTheEnd))).toBe('x65534 y1 z3');
  const { members } = withMembers('x, y, z', nearTheEnd).exchange;
  expect(members.map(({ uid }) => uid)).toEqual([65534, 65537, 65539]);
});

test('a damaged file is accepted or refused with lines, and never crashes the reader', () => {
  const pieces = ['', ':', '- ', '[', '}', '*a', '&a ', '? ', '\n', '!x ', '<<: ', '~', '"', '0'];
  const edit = fc.tuple(fc.nat(file.length), fc.nat(12), fc.constantFrom(...pieces));
  fc.assert(
    fc.property(fc.array(edit, { minLength: 1, maxLength: 3 }), (edits) => {
      const damaged = edits.reduce(
        (text, [at, length, piece]) => text.slice(0, at) + piece + text.slice(at + length),
        file,
      );
      for (const { line, cause, fix } of problemsOf(damaged)) {
        expect(line).toBeGreaterThan(0);
        expect(`${cause} ${fix}`).not.toMatch(/undefined|\0/);
      }
    }),
    { seed: 1, numRuns: 300 },
  );
});

test('tunnels to different hosts may share a listen address', () => {
  const port = (host) => `{ vxlan: { listen: 192.0.2.1, remote: ${host}, vni: 1 } }`;
  const text = `
    name: shared
    switches: { s: {} }
    members:
      one: { ports: { s/1: ${port('192.0.2.2')} } }
      two: { ports: { s/2: ${port('192.0.2.3')} } }`;
  const { ports } = parseExchangeFile(text, []).exchange;
  expect(ports.map(({ attachment }) => attachment.listen)).toEqual(Array(2).fill('192.0.2.1:4789'));
});

test.each(['127.0.0.1', '"[::1]"'])('a remote of %s may be a host name', (listen) => {
  const named = file.replace('127.0.0.1:14001', listen).replace('127.0.0.1:24001', 'R1.Example');
  const [port] = parseExchangeFile(named, manifests).exchange.ports;
  expect(port.attachment.remote).toBe('r1.example:4789');
});

test("a port's state, speed and limits mean the same in any spelling", () => {
  const withKeys = (...keys) =>
    parseExchangeFile(file.replace('eth1', ['eth1', ...keys].join('\n        ')), manifests);
  const short = withKeys('state: active', 'speed: 1G', 'rateLimit: 100M');
  const long = withKeys('speed: 1000 Mbit/s', 'rateLimit: { total: 0.1G }');
  expect(changesBetween(short.canonical, long.canonical)).toEqual([]);
  expect(short.exchange).toEqual(long.exchange);
  expect(short.exchange.ports[1]).toMatchObject({ speed: 1e9, rateLimits: { total: 1e8 } });
});
