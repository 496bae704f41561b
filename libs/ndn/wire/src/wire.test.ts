import { Fragmenter, LpPacket, Reassembler as TheirReassembler } from '@ndn/lp';
import { Data, digestSigning, FwHint, Interest, Name } from '@ndn/packet';
import { Decoder, Encoder } from '@ndn/tlv';
import fc from 'fast-check';
import { parseName } from '@fixp/ndn/p4nf';
import * as wire from './index.js';

const { DataView, InterestView, LinkReader, LinkWriter, Reassembler, StreamSplitter } = wire;
const { encodeData, encodeInterest, encodeTlv, spanOf } = wire;
const hex = (text) => Buffer.from(text.replaceAll(' ', ''), 'hex');
const bytesOf = ({ bytes, start, end }) => Buffer.from(bytes.subarray(start, end));
const theirs = (packet) => Buffer.from(Encoder.encode(packet));
const name = parseName('/a');

function sent(packet, mtu, token = '', nack = wire.notNack, sequence = 0) {
  const packets = [];
  const transmit = (bytes, start, end) => packets.push(bytesOf({ bytes, start, end }));
  new LinkWriter(sequence).send({ mtu, transmit }, spanOf(packet), token, nack);
  return packets;
}

function linkPacket(bytes) {
  const reader = new LinkReader();
  expect(reader.read(bytes, 0, bytes.length)).toBeUndefined();
  return reader;
}

describe('against NDNts', () => {
  test('reads every field of its signed Interest, and keeps the signature when rewriting', async () => {
    const interest = new Interest('/a/50=%01', Interest.CanBePrefix, Interest.MustBeFresh);
    Object.assign(interest, { nonce: 0xf0000001, lifetime: 70_000, hopLimit: 9 });
    interest.fwHint = new FwHint(['/x', '/y/z']);
    interest.appParameters = Uint8Array.of(1, 2, 3);
    await digestSigning.sign(interest);
    const view = new InterestView();
    expect(view.read(spanOf(theirs(interest)))).toBeUndefined();
    expect(view).toMatchObject({ canBePrefix: true, mustBeFresh: true, hopLimit: 9 });
    expect([view.nonce >>> 0, view.lifetimeMs]).toEqual([0xf0000001, 70_000]);
    expect(view.hints.map((hint) => bytesOf(hint).toString('latin1'))).toEqual(
      ['/x', '/y/z'].map(parseName),
    );
    const changed = view.rewrite({ nonce: 5, hopLimit: 8 });
    const decoded = Decoder.decode(changed, Interest);
    expect(decoded).toMatchObject({ nonce: 5, hopLimit: 8, lifetime: 70_000 });
    expect(decoded.fwHint.delegations).toHaveLength(2);
    await digestSigning.verify(decoded);
  });

  test('writes Data that it verifies, with the same full name', async () => {
    const bytes = encodeData({ name, freshnessMs: 300, content: Buffer.alloc(300, 7) });
    const data = Decoder.decode(bytes, Data);
    await digestSigning.verify(data);
    const view = new DataView();
    expect(view.read(spanOf(bytes))).toBeUndefined();
    expect([view.freshnessMs, view.contentEnd - view.contentStart]).toEqual([300, 300]);
    expect(Buffer.from(view.fullName, 'latin1')).toEqual(
      Buffer.from((await data.computeFullName()).value),
    );
  });

  test('each reassembles the fragments of the other', () => {
    const packet = theirs(new Data(new Name('/a'), new Uint8Array(8000).fill(3)));
    const reassembler = new TheirReassembler(4);
    const results = sent(packet, 1400, 'token!').map((fragment) =>
      reassembler.accept(Decoder.decode(fragment, LpPacket)),
    );
    expect(Buffer.from(results.at(-1).payload)).toEqual(packet);
    expect(Buffer.from(results.at(-1).pitToken).toString()).toBe('token!');

    const whole = Object.assign(new LpPacket(), { payload: packet, pitToken: Buffer.from('T') });
    const ours = new Reassembler(4, () => undefined);
    const backwards = new Fragmenter().fragment(whole, 1400).reverse();
    const joined = backwards.map((piece) => ours.add(1, linkPacket(theirs(piece)), 0)).at(-1);
    expect([bytesOf(joined), joined.token]).toEqual([packet, 'T']);
  });
});

test.each([
  ['no name', '05 00', 'malformed'],
  ['an empty name', '05 02 0700', 'malformed'],
  ['a component of type 0', '05 05 0703 000141', 'malformed'],
  ['a component that overruns', '05 05 0703 080241', 'malformed'],
  ['a padded length', '05 07 0705 08fd000141', 'malformed'],
  ['a short digest', '05 05 0703 010141', 'malformed'],
  ['a short nonce', '05 08 0703 080141 0a0100', 'malformed'],
  ['a lifetime of three bytes', '05 0a 0703 080141 0c03000001', 'malformed'],
  ['fields out of order', '05 09 0703 080141 1200 2100', 'critical_field'],
  ['parameters with no digest', '05 07 0703 080141 2400', 'bad_digest'],
  ['a hint of the old form', '05 11 0703 080141 1e0a 1f08 1e0101 0703080142', undefined],
  ['a second HopLimit', '05 0b 0703 080141 220105 220100', undefined],
])('an Interest with %s', (_what, bytes, problem) => {
  expect(new InterestView().read(spanOf(hex(bytes)))).toBe(problem);
});

test.each([
  ['an idle packet', '64 00', undefined],
  ['a field that may be skipped', '64 05 fd0340 01 01', undefined],
  ['one that may not', '64 04 fd0325 00', 'critical_field'],
  ['NextHopFaceId', '64 05 fd0330 01 01', 'critical_field'],
  ['a field after the fragment', '64 05 5000 620141', 'malformed'],
  ['an empty token', '64 02 6200', 'malformed'],
  ['fragments with no sequence', '64 06 530102 500141', 'bad_fragment'],
  ['an index past the count', '64 06 520101 500141', 'bad_fragment'],
  ['bytes after it', '64 00 00', 'malformed'],
  ['another type', '09 00', 'unknown_packet'],
])('a link packet with %s', (_what, text, problem) => {
  expect(new LinkReader().read(hex(text), 0, hex(text).length)).toBe(problem);
});

test('any packet crosses any MTU whole, also as the sequence wraps', () => {
  const sizes = [fc.integer({ min: 1, max: 8800 }), fc.integer({ min: 128, max: 9000 })];
  const headers = [fc.string({ maxLength: 32 }), fc.constantFrom(wire.notNack, 150)];
  const property = fc.property(...sizes, ...headers, (length, mtu, token, nack) => {
    const packet = Buffer.from(Array.from({ length }, (_, index) => index % 251));
    const pieces = sent(packet, mtu, token, nack, 2 ** 48 - 2);
    expect(Math.max(...pieces.map((piece) => piece.length))).toBeLessThanOrEqual(mtu);
    if (!pieces[0].equals(packet)) {
      const reassembler = new Reassembler(1, () => undefined);
      const whole = pieces.map((piece) => reassembler.add(1, linkPacket(piece), 0)).at(-1);
      expect([bytesOf(whole).equals(packet), whole.token, whole.nack]).toEqual([true, token, nack]);
    }
  });
  fc.assert(property, { seed: 1, numRuns: 100 });
});

test('reassembly keeps senders apart, and gives up what is late or crowded out', () => {
  let givenUp = 0;
  const reassembler = new Reassembler(2, () => (givenUp += 1));
  const [first, second] = sent(Buffer.alloc(200), 128).map(linkPacket);
  expect([1, 2, 3].map((sender) => reassembler.add(sender, first, 0))).toEqual(Array(3).fill());
  expect([givenUp, reassembler.add(3, first, 0)]).toEqual([1, 'bad_fragment']);
  expect(reassembler.add(3, second, 499)).toMatchObject({ end: 200 });
  reassembler.expire(500);
  expect([givenUp, reassembler.size]).toEqual([2, 0]);
});

test('a stream is split alike wherever it is cut, and refuses a huge length at once', () => {
  const packets = [10, 300, 8000].map((size) => encodeData({ name, content: Buffer.alloc(size) }));
  const stream = Buffer.concat(packets);
  for (const step of [1, 3, 255, 5000]) {
    const found = [];
    const splitter = new StreamSplitter((bytes, start, end) =>
      found.push(bytesOf({ bytes, start, end })),
    );
    for (let at = 0; at < stream.length; at += step) {
      splitter.push(stream.subarray(at, at + step));
    }
    expect(found.map((packet, index) => packet.equals(packets[index]))).toEqual([true, true, true]);
  }
  expect(new StreamSplitter(() => undefined).push(hex('06 fe 7fffffff'))).toBe('oversize');
  expect(new StreamSplitter(() => undefined).push(Buffer.alloc(10))).toBe('malformed');
});

test('fuzzing: no parser throws, reads outside its bytes, or holds more than its bound', () => {
  let state = 20_240_607;
  const random = (bound) => {
    state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0;
    return Math.floor((state / 2 ** 32) * bound);
  };
  const full = { name, canBePrefix: true, hints: [name, name], lifetimeMs: 500, hopLimit: 3 };
  const data = encodeData({ name, freshnessMs: 1, content: Buffer.alloc(260) });
  const seeds = [
    encodeInterest({ ...full, nonce: 1 }),
    encodeInterest({ name, parameters: Buffer.of(1) }),
    data,
    encodeTlv(100),
    ...sent(encodeInterest(full), 1500, 'token', 150),
    ...sent(data, 128, 'token'),
  ];
  const mutations = [
    (bytes, at) => bytes.fill(random(256), at, at + 1),
    (bytes, at) => bytes.fill([0, 1, 252, 253, 254, 255][random(6)], at, at + 1),
    (bytes, at) => bytes.subarray(0, at + 1),
    (bytes, at) => Buffer.concat([bytes.subarray(0, at), seeds[random(seeds.length)]]),
    // Mends the outer length, so that the damage inside is reached.
    (bytes) => encodeTlv(bytes[0] || 5, bytes.subarray(bytes[1] === 253 ? 4 : 2)),
  ];
  const [reader, interest, again] = [new LinkReader(), new InterestView(), new InterestView()];
  const view = new DataView();
  const reassembler = new Reassembler(8, () => undefined);
  const outcomeOf = (bytes, start, end) => {
    const problem = reader.read(bytes, start, end, true);
    if (problem || reader.fragmentCount > 1) {
      return problem ?? 'fragment';
    }
    const isData = bytes[reader.start] === 6 && reader.start < reader.end;
    return isData ? (view.read(reader) ?? 'data') : (interest.read(reader) ?? 'interest');
  };
  const outcomes = new Set();
  const faults = [];
  for (let round = 0; round < 40_000; round += 1) {
    let bytes = Buffer.from(seeds[random(seeds.length)]);
    for (let count = random(4); count > 0; count -= 1) {
      bytes = mutations[random(mutations.length)](bytes, random(bytes.length));
    }
    const fenced = Buffer.concat([seeds[0], bytes, seeds[0]]);
    const amidOthers = outcomeOf(fenced, seeds[0].length, seeds[0].length + bytes.length);
    const outcome = outcomeOf(bytes, 0, bytes.length);
    outcomes.add(outcome);
    if (outcome === 'fragment') {
      reassembler.add(random(20), reader, round);
    }
    const rewrites =
      outcome !== 'interest' ||
      (!again.read(spanOf(interest.rewrite({ nonce: 9 }))) && again.nonce === 9);
    new StreamSplitter(() => undefined).push(bytes);
    if (outcome !== amidOthers || !rewrites || reassembler.size > 8) {
      faults.push(bytes.toString('hex'));
    }
  }
  expect(faults).toEqual([]);
  expect([...outcomes].sort().join(' ')).toBe(
    'bad_digest bad_fragment critical_field data fragment interest malformed unknown_packet',
  );
});
