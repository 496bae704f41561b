import { compileDocument, parseExchangeFile } from '@fixp/exchange-file';
import { manifests } from './index.js';

const digits = '1a'.repeat(20);
const lan = (north, south) => `
name: lan
switches: { s: {} }
members:
  north: { ports: { s/1: { interface: e1, mac: 02:00:00:00:00:01, ${north} } } }
  south: { ports: { s/2: { interface: e2, mac: 02:00:00:00:00:02, ${south} } } }`;
const parse = (text) => parseExchangeFile(text, manifests);

test.each([
  ['ip', '2001:0DB8:0:0:0:0:0:1', '2001:db8::1'],
  ['ip', '2001:DB8:', '2001:db8:'],
  ['ip', '192.0.2.', '192.0.2.'],
  ['hypercube', '0000.0001.00AB', '00:00:00:01:00:ab'],
  ['hypercube', '2001:1284:F016', '2001:1284:f016'],
  ['xia', `ad-${digits.toUpperCase()}`, `AD:${digits}`],
  ['xia', 'nid-1A', 'AD:1a'],
  ['xia', 'H', 'H'],
  ['guest', '0x88B7 mac 02-00-00-00-00-AB', '0x88b7 mac 02:00:00:00:00:ab'],
  ['guest', '0x88B7 mac 02:', '0x88b7 mac 02:'],
])('a search of %s for %j is one for %j', (plane, typed, meant) => {
  const manifest = manifests.find(({ name }) => name === plane);
  expect([typed, ''].map(manifest.canonicalSearch)).toEqual([meant, '']);
});

test('an ethertype in bare hex is not read as a number with an exponent', () => {
  expect(() => parse(lan('guest: { ethertypes: [12e3] }', ''))).toThrow('as in 0x1234');
  const { ports } = parse(lan('guest: { ethertypes: [0x12e3, 4660] }', '')).exchange;
  expect(ports[0].planes.guest.ethertypes).toEqual([0x1234, 0x12e3]);
});

test("a port may list its own link-local address, and another's only in a stored revision", () => {
  const [global, linkLocal] = ['2001:db8::1', 'FE80::ff:fe00:1'].map(
    (address) => `ip: { addresses: ["${address}"] }`,
  );
  expect(parse(lan(linkLocal, global)).exchange.ports).toHaveLength(2);
  expect(() => parse(lan(global, linkLocal))).toThrow('link-local address of port s/1');

  const accepted = parse(lan('', linkLocal)).document;
  accepted.members.north.ports['s/1'].ip = { addresses: ['2001:db8::1'] };
  expect(compileDocument(accepted, manifests, { accepted }).document).toEqual(accepted);
});
