import fc from 'fast-check';
import { arpMessage, neighbourMessage, udpFrame } from '@fixp/frames';
import { manifest } from '@fixp/ip/manifest';
import { DesiredTables } from '@fixp/plane-kit';
import { hostsOf, lanEntries } from './lan.js';
import { exchangeOf, macOf, TestLan, threeRouters, v4, v6 } from './lan.test-support.js';

let bench;
beforeEach(async () => {
  bench = (await new TestLan().configure(threeRouters())).harness;
});

const router = { ...v6(2), isRouter: true };
const data = Buffer.from('data');

test.each([
  ['IPv4', udpFrame(v4(1), v4(2), data)],
  ['IPv6', udpFrame(v6(1), v6(2), data)],
  ['a unicast ARP request', arpMessage('request', v4(1), v4(2))],
  ['an honest ARP reply', arpMessage('reply', v4(1), v4(2))],
  ['a unicast solicitation', neighbourMessage('solicitation', v6(1), v6(2))],
  ['an honest advertisement', neighbourMessage('advertisement', v6(1), v6(2))],
])('%s crosses unchanged', (_, frame) => {
  expect(bench.send(1, frame)).toEqual([{ port: 2, frame }]);
});

const linkLocal = { ...router, address: 'fe80::ff:fe00:2' };

test.each([
  [
    'ARP',
    arpMessage('request', v4(1), { address: v4(2).address }),
    arpMessage('reply', v4(2), v4(1)),
  ],
  [
    'a solicitation',
    neighbourMessage('solicitation', v6(1), { address: v6(2).address }),
    neighbourMessage('advertisement', router, v6(1)),
  ],
  [
    'a solicitation for a link-local address',
    neighbourMessage('solicitation', v6(1), { address: linkLocal.address }),
    neighbourMessage('advertisement', linkLocal, v6(1)),
  ],
])('the switch answers %s itself', (_, question, frame) => {
  expect(bench.send(1, question)).toEqual([{ port: 1, frame }]);
});

test('a host that tests a taken address is told so, unsolicited and to all nodes', () => {
  const probe = neighbourMessage(
    'solicitation',
    { mac: macOf(1), address: '::' },
    { address: v6(2).address },
  );
  const expected = neighbourMessage('advertisement', router, {
    mac: '33:33:00:00:00:01',
    address: 'ff02::1',
  });
  expect(expected[58]).toBe(0xa0);
  expect(bench.send(1, probe)).toEqual([{ port: 1, frame: expected }]);
});

test.each([
  [
    'own_address',
    arpMessage('request', { ...v4(1), address: '0.0.0.0' }, { address: v4(1).address }),
  ],
  ['unknown_neighbour', arpMessage('request', v4(1), { address: '192.0.2.99' })],
  ['unknown_neighbour', neighbourMessage('solicitation', v6(1), { address: '2001:db8::99' })],
  ['forged_neighbour', arpMessage('reply', { ...v4(3), mac: macOf(1) }, v4(2))],
  ['forged_neighbour', neighbourMessage('advertisement', { ...v6(3), mac: macOf(1) }, v6(2))],
  ['forged_neighbour', neighbourMessage('solicitation', { ...v6(3), mac: macOf(1) }, v6(2))],
  ['malformed_neighbour_message', arpMessage('request', v4(1), v4(2)).subarray(0, 30)],
  ['ip_not_unicast', udpFrame(v4(1), { ...v4(2), mac: 'ff:ff:ff:ff:ff:ff' }, data)],
  ['ip_unknown_mac', udpFrame(v4(1), v4(9), data)],
  ['own_port', udpFrame(v4(1), v4(1), data)],
])('a frame is dropped as %s (%#)', (reason, frame) => {
  expect(bench.send(1, frame)).toEqual([]);
  expect(bench.drops()).toEqual({ [reason]: 1 });
});

test.each([
  [{ 1: ['192.0.2.1'], 2: ['192.0.2.1'] }, 'already an address of port s/1'],
  [{ 1: ['2001:DB8:0::1'], 2: ['2001:db8::1'] }, 'already an address of port s/1'],
  [{ 1: ['192.0.2.1/24'] }, 'has a prefix length'],
  [{ 1: ['192.0.2.010'] }, 'is not an IP address'],
  [{ 1: ['224.0.0.1'] }, 'is not a unicast address'],
])('the addresses %j are refused', (addresses, message) => {
  expect(() => exchangeOf(addresses)).toThrow(message);
});

test('going to another exchange and back gives the first tables again', () => {
  const lan = fc
    .uniqueArray(fc.tuple(fc.integer({ min: 1, max: 5 }), fc.integer({ min: 1, max: 9 })), {
      selector: ([, host]) => host,
    })
    .map((pairs) =>
      Object.fromEntries(pairs.map(([port, host]) => [port, [v4(host).address, v6(host).address]])),
    );
  const rowsAfter = (lans) => {
    const book = new DesiredTables(manifest);
    lans.forEach((addresses) => book.replace('lan', lanEntries(hostsOf(exchangeOf(addresses)))));
    return new Set(
      book.all().flatMap(({ table, rows }) => [...rows].map((row) => `${table.name} ${row}`)),
    );
  };
  fc.assert(
    fc.property(lan, lan, (first, second) => {
      expect(rowsAfter([first, second, first])).toEqual(rowsAfter([first]));
    }),
    { seed: 2, numRuns: 25 },
  );
});
