import { setImmediate as settled } from 'node:timers/promises';
import fc from 'fast-check';
import { ethernetFrame } from '@fixp/frames';
import { ndnEthertype, P4nfKind, p4nfBytes, parseName } from '@fixp/ndn/p4nf';
import { encodeData, encodeInterest, NackReason } from '@fixp/ndn/wire';
import { formatMac } from '@fixp/util';
import { ndnGroupMac, npcMac } from './index.js';
import { Network } from './network.test-support.js';

const nack = (peer, reason) => peer.take().forEach(({ wire }) => peer.send(wire, '', reason));

describe('routing', () => {
  test('reaches the origins that a trie gives, whatever the switch claims and policy forbids', async () => {
    const uri = fc
      .array(fc.constantFrom('a', 'b'), { maxLength: 3 })
      .map((parts) => `/${parts.join('/')}`);
    const edge = fc.integer({ min: 1, max: 3 });
    const member = fc.integer({ min: 2, max: 5 });
    const scene = fc.record({
      routes: fc.array(fc.tuple(uri, edge, member), { maxLength: 8 }),
      lies: fc.array(fc.tuple(uri, edge), { maxLength: 4 }),
      slow: fc.array(uri, { maxLength: 1 }),
      shunned: fc.array(member, { maxLength: 2 }),
    });
    const property = fc.asyncProperty(scene, async ({ routes, lies, slow, shunned }) => {
      const network = new Network();
      const consumer = network.peer(1, 1);
      const origins = routes.map(([prefix, at, id]) => network.peer(at, id).announce(prefix));
      lies.forEach(([prefix, at]) => network.falseMatches.set(parseName(prefix), at));
      slow.forEach((prefix) => network.slowPrefixes.add(parseName(prefix)));
      shunned.forEach((id) => network.forbidden.add(`1 ${id}`));
      for (const name of ['/a/a/a/x', '/a/b/x', '/b/a/b', '/b', '/c']) {
        const lengths = routes.map(([prefix, , id]) =>
          parseName(name).startsWith(parseName(prefix)) && !shunned.includes(id)
            ? parseName(prefix).length
            : -1,
        );
        const best = Math.max(-1, ...lengths);
        consumer.ask(name);
        await settled();
        expect(origins.map((origin) => origin.take().length)).toEqual(
          lengths.map((length) => Number(best >= 0 && length === best)),
        );
        expect(consumer.heard()).toEqual(best < 0 ? [`nack ${name} 150`] : []);
      }
    });
    await fc.assert(property, { seed: 3, numRuns: 150 });
  });

  test('Nacks only once every origin has, each consumer with its own Interest and token', () => {
    const network = new Network();
    const consumers = [network.peer(1, 1), network.peer(1, 2)];
    const origins = [network.peer(2, 3), network.peer(2, 4), network.peer(3, 5)];
    origins.forEach((origin) => origin.announce('/p'));
    const asked = consumers.map((consumer, index) => consumer.ask('/p/a', { token: `t${index}` }));
    origins[2].send(encodeInterest({ name: parseName('/p/a'), nonce: 999 }), '', 150);
    expect(network.npc(3).drops()).toEqual({ unsolicited_nack: 1 });
    nack(origins[0], NackReason.NoRoute);
    nack(origins[2], NackReason.Congestion);
    expect(consumers.flatMap((consumer) => consumer.take())).toEqual([]);
    nack(origins[1], NackReason.NoRoute);
    expect(consumers.flatMap((consumer) => consumer.take())).toMatchObject(
      asked.map((wire, index) => ({ type: 'nack', reason: 50, wire, token: `t${index}` })),
    );
    expect([1, 2, 3].map((edge) => network.npc(edge).pit.size)).toEqual([0, 0, 0]);
  });

  test('asks a producer once for many consumers, and sends its Data once to each edge', () => {
    const network = new Network();
    const consumers = [network.peer(1, 1), network.peer(1, 2), network.peer(3, 4)];
    const producer = network.peer(2, 3).announce('/p');
    consumers.forEach((consumer, index) => consumer.ask('/p/a', { token: `t${index}` }));
    expect(producer.take()).toMatchObject([{ name: '/p/a', token: '' }]);
    producer.answer('/p/a');
    expect(consumers.flatMap((one) => one.take().map(({ token }) => token))).toEqual([
      't0',
      't1',
      't2',
    ]);
    expect(network.coreFrames.filter(({ kind }) => kind === P4nfKind.Data)).toHaveLength(2);
  });

  test('does not leave a long-lived Interest waiting on a short-lived one', () => {
    const network = new Network();
    const producer = network.peer(2, 3).announce('/p');
    network.peer(1, 1).ask('/p/a', { lifetimeMs: 100 });
    network.peer(1, 2).ask('/p/a');
    expect(producer.take()).toHaveLength(2);
  });

  test('never sends an Interest back to its face, but on to a shorter prefix', () => {
    const network = new Network();
    const [own, other] = [network.peer(1, 1).announce('/p/q'), network.peer(1, 1).announce('/p')];
    own.ask('/p/q/a');
    expect([own.heard(), other.heard()]).toEqual([[], ['interest /p/q/a']]);
  });

  test('Nacks what needs the slow path while the plane is away or the port has too many', async () => {
    const network = new Network({ limits: { maxSlowLookups: 1 } });
    const consumer = network.peer(1, 1);
    const producer = network.peer(2, 2).announce('/slow', '/fast');
    network.slowPrefixes.add(parseName('/slow'));
    network.planeIsAway = true;
    ['/slow/1', '/slow/2', '/fast/1'].forEach((name) => consumer.ask(name));
    await settled();
    expect(consumer.heard()).toEqual(['nack /slow/2 50', 'nack /slow/1 50']);
    expect(producer.heard()).toEqual(['interest /fast/1']);
    expect(network.npc(1).drops()).toEqual({ slow_path_busy: 1, plane_away: 1 });
  });
});

describe.each([
  ['one edge', [2, 2, 2]],
  ['three edges', [2, 1, 3]],
])("a member's routes of three costs at %s", (_, edges) => {
  let network, consumer, origins;
  const asked = () => origins.map((origin) => origin.take().length).join('');

  beforeEach(() => {
    network = new Network();
    consumer = network.peer(1, 1);
    // Each has a port of its own, since any face of a port that was asked may answer.
    origins = edges.map((edge, rank) => network.peer(edge, 2 + rank).announceRanked('/p', rank, 2));
  });

  test('are tried in turn while they are silent, and the first may still answer', () => {
    const transmit = () => {
      network.pass(300);
      consumer.ask('/p/a');
      return asked();
    };
    expect([1, 2, 3, 4, 5].map(transmit)).toEqual(['100', '010', '001', '100', '010']);
    origins[0].answer('/p/a');
    expect(consumer.heard()).toEqual(['data /p/a']);
    expect([1, 2, 3].map((edge) => network.npc(edge).egress.refusals)).toEqual([0, 0, 0]);
  });

  test('are tried in turn while they Nack, and another member is asked once', () => {
    const other = network.peer(3, 5).announce('/p');
    consumer.ask('/p/a');
    nack(other, NackReason.NoRoute);
    for (const [rank, origin] of origins.entries()) {
      const heard = origin.take();
      expect([heard.length, asked(), other.heard(), consumer.heard()]).toEqual([1, '000', [], []]);
      origin.send(heard[0].wire, '', rank === 1 ? NackReason.Congestion : NackReason.NoRoute);
    }
    expect([asked(), consumer.heard()]).toEqual(['000', ['nack /p/a 50']]);
    expect([1, 2, 3].map((edge) => network.npc(edge).pit.size)).toEqual([0, 0, 0]);
  });

  test("pass over the sender's own, before any shorter prefix", () => {
    const covering = network.peer(3, 5).announce('/');
    origins[0].ask('/p/a');
    expect([asked(), covering.heard()]).toEqual(['010', []]);
  });
});

describe('policy and the content store', () => {
  test('neither the PIT nor a store gives Data to a member that does not peer with its origin', () => {
    const network = new Network();
    const [friend, stranger, remote] = [network.peer(1, 1), network.peer(1, 2), network.peer(3, 2)];
    const producer = network.peer(2, 3).announce('/p');
    const fallback = network.peer(2, 4).announce('/');
    network.forbidden.add('2 3');
    [friend, stranger].forEach((consumer) => consumer.ask('/p/a'));
    producer.answer('/p/a');
    [stranger, remote, friend].forEach((consumer) => consumer.ask('/p/a'));
    expect([friend, stranger, remote].map((one) => one.take().length)).toEqual([2, 0, 0]);
    expect([producer, fallback].map((one) => one.take().length)).toEqual([1, 1]);
  });

  test('a tightened policy holds for Interests that are already pending', () => {
    const network = new Network();
    const consumer = network.peer(1, 1);
    const producer = network.peer(2, 3).announce('/p');
    consumer.ask('/p/a');
    network.forbidden.add('1 3');
    producer.answer('/p/a');
    expect([consumer.heard(), network.npc(2).drops()]).toEqual([[], { policy: 1 }]);
  });

  test("a hint cannot plant Data under another member's name", () => {
    const network = new Network();
    const [victim, accomplice] = [network.peer(1, 1), network.peer(1, 2)];
    const forger = network.peer(2, 2).announce('/forger');
    network.peer(2, 3).announce('/p');
    victim.ask('/p/a');
    accomplice.ask('/p/a', { hints: [parseName('/forger')] });
    forger.answer('/p/a');
    victim.ask('/p/a');
    expect([victim.heard(), accomplice.heard()]).toEqual([[], ['data /p/a']]);
  });

  test.each([
    ['a search by prefix', (asker) => asker.ask('/br', { canBePrefix: true })],
    [
      'an Interest that may not go to the longest match',
      (asker, network) => {
        network.forbidden.add('2 3');
        asker.ask('/br/south/a');
      },
    ],
  ])("a covering route cannot plant Data under another's name through %s", (_, ask) => {
    const network = new Network();
    const [waiting, asker] = [network.peer(1, 1), network.peer(1, 2)];
    const owner = network.peer(2, 3).announce('/br/south');
    const covering = network.peer(2, 4).announce('/');
    const later = [1, 2, 3].map((edge) => network.peer(edge, 5));
    waiting.ask('/br/south/a');
    ask(asker, network);
    covering.answer('/br/south/a', 60_000);
    later.forEach((consumer) => consumer.ask('/br/south/a'));
    expect(asker.heard()).toEqual(['data /br/south/a']);
    const genuine = owner.answer('/br/south/a');
    for (const consumer of [waiting, ...later]) {
      expect(consumer.take()).toMatchObject([{ wire: genuine }]);
    }
  });

  test("the origin's edge answers other edges, also a search by prefix", () => {
    const network = new Network();
    const producer = network.peer(2, 3).announce('/p');
    const late = network.peer(3, 2);
    network.peer(1, 1).ask('/p/a', { canBePrefix: true });
    producer.answer('/p/a/v1');
    late.ask('/p/a', { canBePrefix: true });
    expect([late.heard(), producer.take().length]).toEqual([['data /p/a/v1'], 1]);
  });

  test('the store keeps the newest Data that fits, intact', () => {
    const network = new Network({ limits: { storeBytes: 40_000 } }, 9000);
    const consumer = network.peer(1, 1);
    const producer = network.peer(2, 3).announce('/p');
    const packets = Array.from({ length: 100 }, (_, index) => {
      consumer.ask(`/p/${index}`);
      return producer.answer(`/p/${index}`, 0, 3000 + index);
    });
    consumer.take();
    packets.forEach((_, index) => consumer.ask(`/p/${index}`));
    const held = consumer.take().map(({ wire }) => packets.findIndex((one) => one.equals(wire)));
    expect(held).toEqual([89, 90, 91, 92, 93, 94, 95, 96, 97, 98, 99]);
  });
});

describe('quotas', () => {
  test("a flood meets its member's quota on every face, and others still get answers", () => {
    const network = new Network({ limits: { pitQuota: 100 } });
    const flooders = [network.peer(1, 1), network.peer(1, 1), network.peer(3, 1)];
    const other = network.peer(1, 2);
    const producer = network.peer(2, 3).announce('/p');
    for (const [index, flooder] of flooders.entries()) {
      Array.from({ length: 150 }, (_, count) => flooder.ask(`/p/${index}/${count}`));
    }
    expect(producer.take()).toHaveLength(100);
    const nacks = flooders.map((one) => one.take().filter(({ reason }) => reason === 50).length);
    expect(nacks).toEqual([50, 150, 150]);
    other.ask('/p/wanted');
    producer.answer('/p/wanted');
    expect(other.heard()).toEqual(['data /p/wanted']);
    network.pass(4200);
    expect([1, 2, 3].map((edge) => network.npc(edge).pit.size)).toEqual([0, 0, 0]);
    flooders[0].ask('/p/again');
    expect(producer.heard().at(-1)).toBe('interest /p/again');
  });

  test('long Interests count for more, and a full PIT leaves each member its reserve', () => {
    const network = new Network({ limits: { pitQuota: 20, pitCapacity: 18, pitReserve: 2 } });
    const producer = network.peer(2, 3).announce('/p');
    const [first, second] = [network.peer(1, 1), network.peer(1, 2)];
    [1, 2, 3].forEach((count) => first.ask(`/p/${'x'.repeat(4200)}/${count}`));
    [1, 2, 3].forEach((count) => second.ask(`/p/${count}`));
    expect([first, second, producer].map((peer) => peer.take().length)).toEqual([1, 1, 4]);
  });

  test('a full port closes its idlest face without routes; an idle face loses its routes', () => {
    const network = new Network({ limits: { maxFacesPerPort: 2, idleMs: 20_000 } });
    const [producer, quiet] = [network.peer(1, 1), network.peer(1, 1)];
    producer.face.hasRoutes = true;
    const newest = network.peer(1, 1);
    newest.face.hasRoutes = true;
    expect([producer, quiet].map(({ face }) => face.closed)).toEqual([false, true]);
    expect(() => network.peer(1, 1)).toThrow();
    network.pass(15_000);
    newest.send(Buffer.of(100, 0));
    network.pass(16_000);
    expect(network.closedFaces).toEqual([{ port: 1, face: producer.face.name }]);
    expect(network.npc(1).drops()).toEqual({ face_limit: 1 });
  });
});

describe('Ethernet', () => {
  const mac = '02:00:00:00:00:01';
  const macsOf = (frame) => [0, 6].map((at) => formatMac(frame.subarray(at, at + 6)));

  test.each([
    [ndnGroupMac, [ndnGroupMac, npcMac]],
    ['02:00:00:00:00:99', [mac, '02:00:00:00:00:99']],
  ])('an Interest to %s loses its padding, and is answered in kind', (destination, macs) => {
    const network = new Network();
    const producer = network.peer(2, 2).announce('/p');
    const interest = encodeInterest({ name: parseName('/p'), nonce: 1 });
    const padded = Buffer.concat([interest], 46);
    network.sendFrame(1, 1, ethernetFrame(destination, mac, ndnEthertype, padded));
    expect(producer.take().map(({ wire }) => wire)).toEqual([interest]);
    producer.answer('/p');
    expect(network.memberFrames.map(macsOf)).toEqual([macs]);
  });

  test('8,000 bytes of Data are cut to the core and again to the port', () => {
    const network = new Network({}, 1000);
    const producer = network.peer(2, 2).announce('/p');
    const interest = encodeInterest({ name: parseName('/p'), nonce: 1 });
    network.sendFrame(1, 1, ethernetFrame(npcMac, mac, ndnEthertype, interest));
    producer.answer('/p', 0, 8000);
    expect(Math.max(...network.coreFrames.map(({ length }) => length))).toBe(1000);
    const lengths = network.memberFrames.map((frame) => frame.length - p4nfBytes);
    expect([lengths.length, Math.max(...lengths)]).toEqual([6, 1400]);
  });

  test("a port's own route does not bring its multicast Interest back", () => {
    const network = new Network();
    network.addRoute('/p', 1, 1);
    const interest = encodeInterest({ name: parseName('/p/a'), nonce: 1 });
    network.sendFrame(1, 1, ethernetFrame(ndnGroupMac, mac, ndnEthertype, interest));
    expect(network.npc(1).drops()).toEqual({ no_route: 1 });
  });
});

describe("the plane's own packets", () => {
  let network, router, heard;

  beforeEach(() => {
    heard = [];
    network = new Network({
      onLocal: (packet) => heard.push(packet),
      limits: { localPerSecond: 2 },
    });
    router = network.peer(1, 1);
    network.npc(1).local.prefixes = [
      { prefix: parseName('/localhop/ndvr'), ports: [] },
      { prefix: parseName('/ix/KEY'), ports: [1] },
    ];
  });

  const fromPlane = (packet) =>
    network.npc(1).sendLocal({ port: 1, face: router.face.name, packet });

  test('a member asks, and gets its token back', () => {
    const packet = router.ask('/ix/KEY/1', { canBePrefix: true, token: 'sixsix' });
    const unchosen = network.peer(1, 2);
    unchosen.ask('/ix/KEY/1');
    expect(heard).toEqual([{ port: 1, face: router.face.name, packet }]);
    expect(unchosen.heard()).toEqual(['nack /ix/KEY/1 150']);
    [1, 2].forEach(() => fromPlane(encodeData({ name: parseName('/ix/KEY/1/self') })));
    expect(router.take()).toMatchObject([{ type: 'data', token: 'sixsix' }]);
  });

  test('the plane asks, and hears only that port, once', () => {
    fromPlane(encodeInterest({ name: parseName('/localhop/ndvr/dvinfo'), nonce: 1 }));
    expect(router.heard()).toEqual(['interest /localhop/ndvr/dvinfo']);
    network.peer(1, 2).answer('/localhop/ndvr/dvinfo');
    const [packet] = [1, 2].map(() => router.answer('/localhop/ndvr/dvinfo'));
    expect(heard).toEqual([{ port: 1, face: router.face.name, packet }]);
  });

  test('each port has a rate of its own', () => {
    Array.from({ length: 20 }, () => router.ask('/localhop/ndvr/dvannc'));
    network.peer(1, 2).ask('/localhop/ndvr/dvannc');
    expect([heard.length, network.npc(1).drops()]).toEqual([9, { rate_limit: 12 }]);
  });
});

test('fuzzing: damaged packets and frames harm no other face, and leave nothing behind', () => {
  const network = new Network();
  const [vandal, consumer] = [network.peer(1, 1).announce('/v'), network.peer(1, 2)];
  const producer = network.peer(2, 3).announce('/p');
  const name = parseName('/p/junk');
  const seeds = [
    encodeInterest({ name, canBePrefix: true, hints: [name], lifetimeMs: 90, hopLimit: 5 }),
    encodeInterest({ name, nonce: 4, parameters: Buffer.of(1) }),
    encodeData({ name }),
    Buffer.from('64195108b0b1b2b3b4b5b6005201005301025007050b0703080141', 'hex'),
  ];
  const damage = fc.array(fc.tuple(fc.nat(60), fc.nat(255)), { maxLength: 3 });
  const property = fc.property(fc.constantFrom(...seeds), damage, (seed, changes) => {
    const bytes = Buffer.from(seed);
    changes.forEach(([at, value]) => (bytes[at % bytes.length] = value));
    vandal.send(bytes);
    vandal.send(bytes, 'token', 150);
    network.sendFrame(1, 1, ethernetFrame(npcMac, '02:00:00:00:00:01', ndnEthertype, bytes));
    network.npc(1).receiveFrame(bytes, 0, bytes.length);
  });
  fc.assert(property, { seed: 6, numRuns: 3000 });
  consumer.ask('/p/a');
  producer.answer('/p/a');
  expect(consumer.heard()).toEqual(['data /p/a']);
  network.pass(4200);
  expect([1, 2].map((edge) => network.npc(edge).pit.size)).toEqual([0, 0]);
  expect(network.npc(1).faces.ports.get(1).reassembler.size).toBe(0);
});
