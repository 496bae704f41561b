import fc from 'fast-check';
import { parseExchangeFile } from '@fixp/exchange-file';
import { ethernetFrame } from '@fixp/frames';
import { manifest } from '@fixp/guest/manifest';
import { PipelineHarness } from '@fixp/pipeline-harness';
import { linkScopeEntries } from '@fixp/plane-kit';
import { claimEntry, flowEntry } from './entries.js';
import { flowChanges } from './flow-changes.js';
import { formatMatch, matchesOf } from './match.js';
import { Site } from './site.js';

function exchangeWith(ethertypes) {
  const ports = [1, 2, 3, 4].map(
    (port) => `      s/${port}: { interface: e${port}, guest: { ethertypes: [${ethertypes}] } }`,
  );
  const file = [
    'name: guests',
    'switches: { s: {} }',
    'members:',
    '  all:',
    '    ports:',
    ...ports,
  ].join('\n');
  return parseExchangeFile(file, [manifest]).exchange;
}

const exchange = exchangeWith('0x1234, 0x1235');
const site = new Site(exchange);
const idOf = (port) => site.port(0x1234, `s/${port}`).id;
const macOf = (number) => `02:00:00:00:00:0${number}`;
const frameOf = (ethertype, payload, mac = 0) =>
  ethernetFrame(macOf(mac), macOf(9), ethertype, Buffer.from(payload));

const bench = new PipelineHarness();
[1, 2, 3, 4].forEach((port) =>
  bench.addMember({ port, architecture: manifest.architecture, ethertypes: [0x1234, 0x1235] }),
);
const portsReached = (frame) => bench.send(1, frame).map(({ port }) => port);

test('a frame takes the flow on its MAC, else on its longest prefix, at any length', () => {
  const bytes = (maxLength) => fc.array(fc.nat(1), { maxLength, size: 'max' });
  const match = fc.oneof(
    fc.nat(1).map((number) => ({ destinationMac: macOf(number) })),
    fc.oneof(bytes(2), bytes(16)).map((prefix) => ({ payloadPrefix: Buffer.from(prefix) })),
  );
  const flows = fc
    .array(fc.tuple(match.map(formatMatch), fc.subarray([2, 3, 4])))
    .map((list) => new Map(list));
  bench.install([claimEntry({ ethertype: 0x1234, dropMisses: false })]);
  fc.assert(
    fc.property(flows, fc.array(fc.tuple(bytes(20), fc.nat(6))), (table, frames) => {
      const entries = [...table].map(([key, ports]) =>
        flowEntry(site, 0x1234, key, ports.map(idOf)),
      );
      const prefixes = [...table.keys()]
        .filter((key) => key.startsWith('payload'))
        .map((key) => [Buffer.from(key.slice(8), 'hex'), 9]);
      bench.install(entries);
      for (const [payload, mac] of [...frames, ...prefixes]) {
        const frame = frameOf(0x1234, payload, mac);
        expect(portsReached(frame)).toEqual(
          table.get(matchesOf(frame).find((key) => table.has(key))) ?? [510],
        );
        expect(portsReached(frameOf(0x1235, payload, mac))).toEqual([]);
      }
      bench.remove(entries);
    }),
    { seed: 7, numRuns: 150 },
  );
  expect(Object.keys(bench.drops()).sort()).toEqual(['guest_empty_flow', 'guest_unclaimed']);
});

test('a guest that does not want misses has them dropped and counted', () => {
  bench.install([claimEntry({ ethertype: 0x1235, dropMisses: true })]);
  expect(portsReached(frameOf(0x1235, 'miss'))).toEqual([]);
  expect(bench.drops().guest_no_flow).toBe(1);
});

test('a link-scope flow reaches every other port, and names none', () => {
  const guest = { ethertype: 0x1234, name: 'nova', revision: 1, flows: new Map() };
  const write = (ports) => {
    const set = [{ match: { destinationMac: macOf(7) }, ports, linkScope: true }];
    return flowChanges(guest, site, { set, remove: [], expectedRevision: 0 });
  };
  const [[match, ids]] = write([]);
  bench.install([...linkScopeEntries(exchange, manifest), flowEntry(site, 0x1234, match, ids)]);
  expect(portsReached(frameOf(0x1234, 'hello', 7))).toEqual([2, 3, 4]);
  expect(site.portsAmong(0x1234, ids)).toHaveLength(4);
  expect(() => write(['s/2'])).toThrow('names no ports');
});

test.each([
  ['0x0800', 'is taken by ip'],
  ['0x88b5', 'is taken by the fabric header'],
  ['0x8100', 'is taken by VLAN tags'],
  ['1234', 'from 0x0600 to 0xfffe'],
])('a port cannot opt in to %s', (ethertype, message) => {
  expect(() => exchangeWith(ethertype)).toThrow(message);
});

test('a guest cannot pass its limit on flows', () => {
  const flows = new Map(Array.from({ length: 10_000 }, (_, number) => [`payload ${number}`, []]));
  const guest = { ethertype: 0x1234, name: 'full', revision: 1, flows };
  const request = {
    set: [{ match: { destinationMac: macOf(1) }, ports: [] }],
    remove: [],
    expectedRevision: 0,
  };
  expect(() => flowChanges(guest, site, request)).toThrow('may have 10000 flows');
});
