import { createHash } from 'node:crypto';
import { parseName } from '@fixp/ndn/p4nf';
import { encodeData, encodeInterest, encodeTlv } from '@fixp/ndn/wire';
import { Network } from './network.test-support.js';

// What NFD does and a PIT keyed on a hash of the name would not, across two edges.
let network, consumer, second, producer;

beforeEach(() => {
  network = new Network();
  consumer = network.peer(1, 1);
  second = network.peer(1, 2);
  producer = network.peer(2, 3).announce('/p');
});

const digestOf = (packet) => createHash('sha256').update(packet).digest('hex');

test('PIT key: the name, CanBePrefix and MustBeFresh', () => {
  for (const fields of [{}, { canBePrefix: true }, { mustBeFresh: true }]) {
    consumer.ask('/p/a', fields);
    second.ask('/p/a', fields);
  }
  const selectors = producer
    .take()
    .map(({ interest }) => [interest.canBePrefix, interest.mustBeFresh]);
  expect(selectors).toEqual([
    [false, false],
    [true, false],
    [false, true],
  ]);
});

test('CanBePrefix: longer Data satisfies every matching entry', () => {
  consumer.ask('/p', { canBePrefix: true, token: '1' });
  consumer.ask('/p/a', { canBePrefix: true, token: '2' });
  consumer.ask('/p/b', { canBePrefix: true, token: '3' });
  second.ask('/p/a/1');
  producer.answer('/p/a/1');
  expect(consumer.take().map(({ token, name }) => token + name)).toEqual(['1/p/a/1', '2/p/a/1']);
  expect(second.heard()).toEqual(['data /p/a/1']);
});

test('no CanBePrefix: names must be equal, in the PIT and in the store', () => {
  consumer.ask('/p/a');
  second.ask('/p/a', { canBePrefix: true });
  producer.answer('/p/a/1');
  consumer.ask('/p/a');
  expect([consumer.heard(), second.heard()]).toEqual([[], ['data /p/a/1']]);
});

test('implicit digest: only the very packet matches, in the PIT and in the store', () => {
  const wanted = encodeData({ name: parseName('/p/a'), content: Buffer.from('wanted') });
  const uri = `/p/a/sha256digest=${digestOf(wanted)}`;
  consumer.ask(uri);
  producer.answer('/p/a');
  expect(consumer.heard()).toEqual([]);
  producer.send(wanted);
  second.ask(uri);
  second.ask(`/p/a/sha256digest=${digestOf('another')}`);
  expect([...consumer.take(), ...second.take()].map(({ wire }) => wire)).toEqual([wanted, wanted]);
  expect(producer.take()).toHaveLength(2);
});

test('typed components: the type is part of the name', () => {
  const typed = network.peer(3, 4).announce('/p/32=x');
  const uris = ['/p/x', '/p/32=x', '/p/50=x', '/p/65535=x'];
  uris.forEach((uri) => consumer.ask(uri));
  expect([producer.take().length, typed.take().length]).toEqual([3, 1]);
  producer.answer('/p/65535=x');
  expect(consumer.heard()).toEqual(['data /p/65535=x']);
});

test('long names: forwarded and matched in full', () => {
  const stem = `/p${'/c'.repeat(60)}/${'x'.repeat(3000)}`;
  consumer.ask(`${stem}/1`);
  second.ask(`${stem}/2`);
  expect(producer.heard()).toEqual([`interest ${stem}/1`, `interest ${stem}/2`]);
  producer.answer(`${stem}/2`);
  expect([consumer.heard(), second.heard()]).toEqual([[], [`data ${stem}/2`]]);
});

test('ForwardingHint: the first that has a route is followed, and all of it arrives', () => {
  const region = network.peer(3, 4).announce('/region');
  consumer.ask('/p/a', { hints: ['/nowhere', '/region', '/p'].map(parseName) });
  consumer.ask('/p/b', { hints: [parseName('/region/deeper')] });
  consumer.ask('/p/c', { hints: [parseName('/nowhere')] });
  const hints = region.take().map(({ name, interest }) => [name, interest.hints.length]);
  expect(hints).toEqual([
    ['/p/a', 3],
    ['/p/b', 1],
  ]);
  region.answer('/p/a');
  expect([consumer.heard(), producer.heard()]).toEqual([['nack /p/c 150', 'data /p/a'], []]);
});

test('HopLimit: dropped at 0, lowered once, and at 1 answered only from here', () => {
  [0, 1, 2].forEach((hopLimit) => consumer.ask('/p/a', { hopLimit }));
  expect(producer.take().map(({ interest }) => interest.hopLimit)).toEqual([1]);
  producer.answer('/p/a');
  [0, 1].forEach((hopLimit) => second.ask('/p/a', { hopLimit }));
  expect(second.heard()).toEqual(['data /p/a']);
  expect(network.npc(1).drops()).toEqual({ hop_limit: 3 });
});

test('ApplicationParameters: calls stay apart, keep their bytes, and must match the digest', () => {
  const calls = ['one', 'two'].map((text) =>
    consumer.ask('/p/f', { parameters: Buffer.from(text) }),
  );
  expect(producer.take().map(({ wire }) => wire)).toEqual(calls);
  consumer.send(calls[0].fill('x', calls[0].length - 1));
  expect([producer.heard(), network.npc(1).drops()]).toEqual([[], { bad_digest: 1 }]);
});

test('Nonce: added if absent; a loop from another face; a retry from the same', () => {
  consumer.ask('/p/bare', { nonce: undefined });
  expect(producer.take()[0].interest.nonce).toEqual(expect.any(Number));
  const interest = consumer.ask('/p/a');
  const atEgress = network.peer(2, 4);
  const atThirdEdge = network.peer(3, 5);
  for (const looper of [second, atEgress, atThirdEdge]) {
    looper.send(interest);
    expect(looper.heard()).toEqual(['nack /p/a 100']);
  }
  network.pass(20);
  consumer.send(interest);
  expect([consumer.heard(), producer.heard()]).toEqual([[], ['interest /p/a', 'interest /p/a']]);
});

test('retransmission: forwarded after a suppression that grows from 10 to 250 ms', () => {
  const forwardedAt = [];
  for (let elapsed = 0; elapsed <= 810; elapsed += 5) {
    consumer.ask('/p/a');
    forwardedAt.push(...producer.take().map(() => elapsed));
    network.pass(5);
  }
  expect(forwardedAt).toEqual([0, 10, 30, 70, 150, 310, 560, 810]);
  expect([1, 2].map((edge) => network.npc(edge).pit.size)).toEqual([1, 1]);
  expect(network.npc(2).pit.coreQuota.total).toBe(1);
});

test('lifetime: 4 s if absent, kept for each downstream; dead nonces are kept 6 s', () => {
  consumer.ask('/p/a', { lifetimeMs: 1000 });
  second.ask('/p/a');
  const unanswered = second.ask('/p/b');
  network.pass(3999);
  producer.answer('/p/a');
  network.pass(2);
  producer.answer('/p/b');
  expect([consumer.heard(), second.heard()]).toEqual([[], ['data /p/a']]);
  network.pass(5900);
  expect([1, 2].map((edge) => network.npc(edge).pit.size)).toEqual([0, 0]);
  consumer.send(unanswered);
  expect(consumer.heard()).toEqual(['nack /p/b 100']);
  network.pass(6500);
  producer.take();
  consumer.send(unanswered);
  expect(producer.heard()).toEqual(['interest /p/b']);
});

test('MustBeFresh: plays no part in the PIT, and does in the store', () => {
  consumer.ask('/p/stale', { mustBeFresh: true });
  consumer.ask('/p/fresh');
  producer.answer('/p/stale');
  producer.answer('/p/fresh', 500);
  expect(consumer.heard()).toEqual(['data /p/stale', 'data /p/fresh']);
  second.ask('/p/stale', { mustBeFresh: true });
  second.ask('/p/fresh', { mustBeFresh: true });
  network.pass(500);
  consumer.ask('/p/fresh', { mustBeFresh: true });
  expect([second.heard(), consumer.heard()]).toEqual([['data /p/fresh'], []]);
});

test.each(['/localhost', '/localhop'])('%s: neither Interest nor Data follows a route', (scope) => {
  producer.announce('/', scope);
  consumer.ask(`${scope}/x`);
  consumer.ask(`${scope}/y`, { hints: [parseName('/p')] });
  producer.answer(`${scope}/x`);
  expect([producer.heard(), consumer.heard()]).toEqual([[], []]);
  expect([1, 2].map((edge) => network.npc(edge).drops())).toEqual([{ scope: 2 }, { scope: 1 }]);
});

test('unknown TLVs: dropped if critical, and otherwise passed on', () => {
  const withField = (packet, type) => encodeTlv(packet[0], packet.subarray(2), encodeTlv(type));
  const interest = encodeInterest({ name: parseName('/p/a'), nonce: 1 });
  const data = encodeData({ name: parseName('/p/a') });
  [30, 201, 200].forEach((type) => consumer.send(withField(interest, type)));
  [30, 201, 200].forEach((type) => producer.send(withField(data, type)));
  expect(producer.take().map(({ wire }) => wire)).toEqual([withField(interest, 200)]);
  expect(consumer.take().map(({ wire }) => wire)).toEqual([withField(data, 200)]);
  expect([1, 2].map((edge) => network.npc(edge).drops().critical_field)).toEqual([2, 2]);
});

test('Data never returns to its sender, who asked for it too', () => {
  const group = [consumer, second, producer].map((member) => member.announce('/sync'));
  group.forEach((member) => member.ask('/sync/state', { canBePrefix: true, mustBeFresh: true }));
  group.forEach((member) => member.take());
  consumer.answer('/sync/state/news', 1000);
  expect(group.map((member) => member.take().length)).toEqual([0, 1, 1]);
});

test('freshness: counted from when the Data entered the exchange, in every store', () => {
  const late = network.peer(3, 4);
  consumer.ask('/p/a');
  producer.answer('/p/a', 3000);
  const answersAfter = (milliseconds) => {
    network.pass(milliseconds);
    late.ask('/p/a', { mustBeFresh: true });
    return late.take().length;
  };
  expect([2300, 699, 1].map(answersAfter)).toEqual([1, 1, 0]);
});

test('freshness: stale Data that a store gives to one consumer does not satisfy MustBeFresh', () => {
  const [strict, lenient] = [network.peer(3, 4), network.peer(3, 5)];
  consumer.ask('/p/a');
  producer.answer('/p/a');
  strict.ask('/p/a', { mustBeFresh: true });
  lenient.ask('/p/a');
  expect([strict.heard(), lenient.heard()]).toEqual([[], ['data /p/a']]);
});

test('unsolicited Data: dropped and not stored, also from a member that was not asked', () => {
  producer.answer('/p/a');
  consumer.ask('/p/a');
  network.peer(2, 4).answer('/p/a');
  second.answer('/p/a');
  expect(consumer.heard()).toEqual([]);
  expect([1, 2].map((edge) => network.npc(edge).drops().unsolicited_data)).toEqual([1, 2]);
});

test('a face gets one copy of Data that satisfies several of its Interests', () => {
  [{}, { canBePrefix: true }, { mustBeFresh: true }].forEach((fields) =>
    consumer.ask('/p/a', fields),
  );
  producer.answer('/p/a', 1000);
  expect(consumer.heard()).toEqual(['data /p/a']);
});

test('a dead nonce is known at any edge, and under each name that had it', () => {
  for (const name of ['/p/a', '/p/b']) {
    consumer.ask(name, { nonce: 77 });
    producer.send(producer.take()[0].wire, '', 150);
  }
  consumer.take();
  for (const peer of [second, network.peer(3, 5)]) {
    ['/p/a', '/p/b'].forEach((name) => peer.ask(name, { nonce: 77 }));
    expect(peer.heard()).toEqual(['nack /p/a 100', 'nack /p/b 100']);
  }
});
