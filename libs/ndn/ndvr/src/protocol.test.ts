import fc from 'fast-check';
import { parseName } from '@fixp/ndn/p4nf';
import { encodeData, encodeInterest, InterestView, spanOf } from '@fixp/ndn/wire';
import { TableSnapshot, maxParts } from './table-snapshot.js';
import { fetchTable } from './fetch-table.js';
import { Router } from './router.js';
import { createKey, issueCertificate } from './security/certificate.js';
import { readSignedData, signData } from './security/signed-data.js';
import { defaultTimers } from './timers.js';
import { decodeDvInfo, digestOf, encodeEntry, infinity } from './wire/dv-info.js';
import { encodeHello, readHello } from './wire/hello.js';
import { dvInfoName, readDvInfoName } from './wire/names.js';

const now = Date.UTC(2030, 0);
const valid = { notBefore: now - 1000, notAfter: now + 1000 };
const router = parseName('/ndn/%C1.Router/a');
const network = createKey(parseName('/ndn'), valid);
const key = createKey(router, valid, network);
const site = { prefix: '/ndn/a-site', seq: 2, cost: 0 };

function helloIn(packet) {
  const interest = new InterestView();
  expect(interest.read(spanOf(packet))).toBeUndefined();
  return readHello(interest);
}

/** Fetches from a router that signs with `signer` and hands out `certificate`. */
function fetchFrom(options = {}) {
  const { signer = key, entries = [site], anchors = [network.certificate] } = options;
  const { certificate = signer.certificate, alter = (packet) => packet } = options;
  const { parts } = new TableSnapshot(entries, 7);
  const fetch = fetchTable({ router, version: 5, anchors: () => anchors, now: () => now });
  let step = fetch.next();
  while (!step.done) {
    const { name } = step.value;
    const asked = readDvInfoName(name, router);
    const content = options.content ?? parts[asked?.part];
    const packet = asked
      ? alter(signData({ name, content, freshnessMs: 1000 }, signer))
      : certificate?.packet;
    step = fetch.next(packet && readSignedData(packet));
  }
  return step.value;
}

test("the digest is the authors', with no leading zeros in its words", () => {
  expect(digestOf([site])).toBe('6aa75c80dbee145812028f356953f7f544a8067');
  expect(digestOf([{ ...site, hops: 1 }])).toBe('90436dc7d53ab9338b748c58d023457825823846');
  expect(digestOf([])).toBe('0');
  expect(Buffer.from(encodeEntry(site)).toString('hex')).toBe('0a0f0a0b2f6e646e2f612d736974651002');
});

test("a hello is read under the implementation's name and under both of the paper's", () => {
  const summary = { prefixes: 300, digest: 'dZ', version: 70_000 };
  const hello = { router, summary, invited: ['/ndn/%C1.Router/b', '/ndn/%C1.Router/c'] };
  const named = (uri) => helloIn(encodeInterest({ name: parseName(`/localhop/ndvr/${uri}`) }));
  expect(helloIn(encodeHello(hello, 1))).toEqual(hello);
  expect(named('ehlo/ndn/%C1.Router/a/%01/%02/dZ')).toEqual({
    router,
    summary: { prefixes: 1, version: 2, digest: 'dZ' },
    invited: [],
  });
  expect(named('ehlo/ndn/%C1.Router/a')).toEqual({ router, summary: undefined, invited: [] });
  expect(named('dvannc/ndn/Router/a/%01/dZ/%02')).toBeUndefined();
  expect(named('dvannc/ndn/%C1.Router/a/%01/dZ')).toBeUndefined();
});

describe('the chain of trust', () => {
  const stranger = createKey(parseName('/ndn'), valid);
  const other = createKey(parseName('/other'), valid);
  const forged = { ...stranger, keyName: network.keyName };
  const past = { notBefore: 0, notAfter: now - 1000 };
  const flipped = (packet) =>
    Buffer.from(packet.toString('latin1').replace('-site', '-sitf'), 'latin1');

  test('leads from the table to the network key, by key name or certificate name', () => {
    expect(fetchFrom()).toMatchObject({ kind: 'verified', entries: [site] });
    const signer = { ...key, keyName: key.certificate.name };
    expect(fetchFrom({ signer }).kind).toBe('verified');
  });

  test.each([
    [/^bad signature: the table does not verify/, { alter: flipped }],
    [/^bad signature: the table is not signed/, { alter: () => encodeData({ name: router }) }],
    [/^bad signature: the router's certificate/, { signer: createKey(router, valid, forged) }],
    [/^unknown network key/, { signer: createKey(router, valid, stranger) }],
    [/^unknown network key/, { signer: createKey(router, valid) }],
    [
      /^unknown network key/,
      { signer: createKey(router, valid, other), anchors: [other.certificate] },
    ],
    [
      /^expired certificate.*Router.*2029-12-31T23:59:59Z/,
      { signer: createKey(router, past, network) },
    ],
    [
      /^expired certificate: that of \/ndn\/KEY/,
      { anchors: [issueCertificate(network.certificate, network, past)] },
    ],
    [
      /^certificate not yet valid/,
      { signer: createKey(router, { ...valid, notBefore: now + 1000 }, network) },
    ],
    [/^wrong key/, { signer: createKey(parseName('/ndn/%C1.Router/b'), valid, network) }],
    [/^no certificate/, { certificate: null }],
    [/^malformed table/, { content: Buffer.from('0aff', 'hex') }],
    // A stray end-group tag, and a prefix that runs past the end of its entry.
    [/^malformed table/, { content: Buffer.from('0a0210020c', 'hex') }],
    [/^malformed table/, { content: Buffer.from('0a020a021002', 'hex') }],
    [/^malformed table: a sequence/, { entries: [{ ...site, seq: 2 ** 52 + 2 }] }],
  ])('is refused with %s', (reason, options) => {
    expect(fetchFrom(options)).toMatchObject({
      kind: 'refused',
      reason: expect.stringMatching(reason),
    });
  });
});

describe('a table that outgrows one packet', () => {
  const table = (length, padding = '') =>
    Array.from({ length }, (_, index) => ({ ...site, prefix: `/site/${index}${padding}` }));

  test('arrives whole, and its first part has the withdrawals and the shortest prefixes', () => {
    const withdrawal = { prefix: '/a/long/prefix/that/has/gone', seq: 3, cost: infinity };
    const entries = [...table(2000), withdrawal, { ...site, prefix: '/z' }];
    expect(new Set(fetchFrom({ entries }).entries.map(({ prefix }) => prefix)).size).toBe(2002);
    const snapshot = new TableSnapshot(entries, 7);
    const first = decodeDvInfo(snapshot.parts[0]);
    expect(first.entries.slice(0, 2)).toMatchObject([withdrawal, { prefix: '/z' }]);
    expect(first.rest).toEqual({ parts: snapshot.parts.length, version: 7 });
    expect(snapshot.missingAfter(1)).toBe(2002 - first.entries.length);
    expect(snapshot.missingAfter(snapshot.parts.length)).toBe(0);
  });

  test('counts what even the last part has no room for', () => {
    const entries = table(400, 'x'.repeat(3000));
    const { length } = fetchFrom({ entries }).entries;
    expect(length).toBe(2 * maxParts - 1);
    expect(new TableSnapshot(entries, 7).missingAfter(maxParts)).toBe(400 - length);
  });
});

test('no damaged packet makes a router throw, or teaches it a prefix that was not signed', () => {
  const hello = encodeHello(
    { router, summary: new TableSnapshot([site], 1).summary, invited: [] },
    1,
  );
  const table = { name: dvInfoName(router, 1), content: encodeEntry(site), freshnessMs: 1000 };
  const packets = [hello, signData(table, key), key.certificate.packet];
  function learned(damage) {
    const due = [];
    const receiver = new Router({
      name: parseName('/ndn/%C1.Router/b'),
      clock: {
        now: () => now,
        after: (delayMs, work) => (delayMs < 1000 && due.push(work), () => {}),
      },
      random: () => 0,
      timers: defaultTimers,
      send: () => {},
      faces: () => [],
      key: () => undefined,
      anchors: () => [network.certificate],
    });
    packets.forEach((packet, index) => {
      receiver.receive('a', damage(Buffer.from(packet), index));
      due.splice(0).forEach((work) => work());
    });
    return receiver.entries.map(({ prefix }) => prefix);
  }
  expect(learned((packet) => packet)).toEqual([site.prefix]);
  fc.assert(
    fc.property(fc.nat(2), fc.nat(), fc.nat(255), (which, at, byte) => {
      const damage = (packet, index) =>
        index === which ? packet.fill(byte, at % packet.length, (at % packet.length) + 1) : packet;
      expect([[], [site.prefix]]).toContainEqual(learned(damage));
    }),
    { seed: 4, numRuns: 600 },
  );
});
