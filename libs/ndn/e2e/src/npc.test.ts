import { randomBytes, randomInt } from 'node:crypto';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { produce } from '@ndn/endpoint';
import { generateSigningKey } from '@ndn/keychain';
import * as nfd from '@ndn/nfdmgmt';
import { Data, Interest, Name } from '@ndn/packet';
import * as segmented from '@ndn/segmented-object';
import { WebSocket } from 'ws';
import { parse } from 'yaml';
import { localInTopic, localOutTopic, localPrefixesTopic } from '@fixp/ndn/bus';
import { NackError, NdnClient } from '@fixp/ndn/client';
import { defaultLimits, ndnGroupMac, npcMac } from '@fixp/ndn/forwarder';
import * as wire from '@fixp/ndn/wire';
import { nameBytes, ndnEthertype, parseName } from '@fixp/ndn/p4nf';
import { startExchange } from '@fixp/exchange-harness';
import * as kit from '@fixp/test-kit';
import { ethernetFrame } from '@fixp/frames';
import { waitFor } from '@fixp/util';
import { ndnCore } from './support/ndn-core.js';

const macs = { north: '02:00:00:00:00:01', south: '02:00:00:00:00:02' };
const example = kit.exampleFile('ndn.yaml').replace('core: fst', `core: ${ndnCore()}`);
let exchange;
let cleanUps = [];

beforeAll(async () => {
  exchange = await startExchange(example);
});
afterEach(async () => {
  await Promise.all(cleanUps.map((cleanUp) => cleanUp()));
  cleanUps = [];
});
afterAll(() => exchange?.stop());

function faceOf(member, scheme) {
  const port = exchange.model.ports.find((candidate) => candidate.member === member);
  return new URL(port.planes.ndn.faces.find((face) => face.startsWith(scheme)));
}

async function client(member, scheme) {
  const made = await NdnClient.connect(faceOf(member, scheme).href);
  cleanUps.push(() => made.close());
  return made;
}

/** Answers everything under a prefix with its label. */
async function producer(member, scheme, prefix, label = member) {
  const made = await client(member, scheme);
  const options = { fw: made.fw, concurrency: 16 };
  produce(prefix, async ({ name }) => new Data(name, Buffer.from(label)), options);
  return made;
}

/** The label of whoever answers a new name under the prefix, or the reason of the Nack. */
function whoAnswers(consumer, prefix, lifetimeMs = 10_000) {
  const interest = new Interest(`${prefix}/${randomInt(1e12)}`, Interest.Lifetime(lifetimeMs));
  return consumer.ask(interest).then(
    (data) => data && Buffer.from(data.content).toString(),
    (error) => (error instanceof NackError ? error.reason : Promise.reject(error)),
  );
}

function command({ fw }, verb, name, more = {}) {
  const options = { prefix: nfd.localhopPrefix, cOpts: { fw, retx: 5 } };
  return nfd.invoke(verb, { name: name && new Name(name), ...more }, options);
}

/** A bare socket on a member's UDP face. */
async function datagrams(member) {
  const { hostname, port } = faceOf(member, 'udp');
  const socket = createSocket({ type: 'udp4', recvBufferSize: 1 << 22 });
  const received = [];
  socket.on('message', (datagram) => received.push(datagram)).connect(Number(port), hostname);
  await once(socket, 'connect');
  cleanUps.push(() => socket.close());
  const transport = {
    mtu: 9000,
    transmit: (bytes, start, end) => socket.send(Buffer.from(bytes.subarray(start, end))),
  };
  const writer = new wire.LinkWriter();
  return {
    received,
    send: (packet, token) => writer.send(transport, wire.spanOf(packet), token),
    next: () => waitFor('a datagram', () => received.shift()),
  };
}

function unwrap(bytes) {
  const reader = new wire.LinkReader();
  expect(reader.read(bytes, 0, bytes.length)).toBeUndefined();
  return Object.assign(reader, { packet: bytes.subarray(reader.start, reader.end) });
}

const interestFor = (uri, more = {}) =>
  wire.encodeInterest({ name: parseName(uri), nonce: randomInt(2 ** 32), ...more });
const dataFor = (uri, bytes = 1) =>
  wire.encodeData({ name: parseName(uri), content: randomBytes(bytes) });

async function metric(edge, name, ...labels) {
  const response = await fetch(`http://${exchange.process(`npc.${edge}`).spec.http}/metrics`);
  return (await response.text())
    .split('\n')
    .filter((line) => line.startsWith(`fixp_npc_${name}{`))
    .filter((line) => labels.every((label) => line.includes(`"${label}"`)))
    .reduce((total, line) => total + Number(line.split(' ').at(-1)), 0);
}

describe('ndn.yaml', () => {
  test('a stock NDNts producer registers, and another edge fetches its signed 50 MB', async () => {
    const content = randomBytes(50_000_000);
    const [signer, verifier] = await generateSigningKey('/br/north');
    const [north, south] = [await client('north', 'tcp'), await client('south', 'udp')];
    nfd.enableNfdPrefixReg(north.face);
    const source = new segmented.BufferChunkSource(content, { chunkSize: 8000 });
    segmented.serve('/br/north/big', source, { signer, pOpts: { fw: north.fw, concurrency: 8 } });
    await waitFor('the route', () =>
      south.ask(new Interest('/br/north/big/50=%00')).catch(() => false),
    );
    const fetched = await segmented.fetch('/br/north/big', { fw: south.fw, verifier });
    expect(content.equals(fetched)).toBe(true);
  });

  test('no route gives a Nack that holds the Interest and its token', async () => {
    const north = await datagrams('north');
    const packet = interestFor('/nowhere');
    north.send(packet, 'token');
    expect(unwrap(await north.next())).toMatchObject({ nack: 150, token: 'token', packet });
    expect(await metric('edge-a', 'drops_total', 'edge-a/1', 'north', 'no_route')).toBeGreaterThan(
      0,
    );
  });

  test('two consumers get their own tokens back, and Ethernet padding never reaches them', async () => {
    const south = await exchange.member('edge-b/1');
    const consumers = [await datagrams('north'), await datagrams('north')];
    const tokens = ['sixsix', 'x'.repeat(32)];
    const packet = dataFor('/br/south/t');
    const asked = await metric('edge-b', 'packets_total', 'core', 'in', 'interest');
    consumers.forEach((one, index) => one.send(interestFor('/br/south/t'), tokens[index]));
    const frame = await south.next();
    expect([frame.length, frame.subarray(0, 6).toString('hex')]).toEqual([60, '020000000002']);
    await waitFor(
      'both Interests',
      async () => (await metric('edge-b', 'packets_total', 'core', 'in', 'interest')) >= asked + 2,
    );
    south.send(ethernetFrame(npcMac, macs.south, ndnEthertype, Buffer.concat([packet], 200)));
    for (const [index, consumer] of consumers.entries()) {
      expect(unwrap(await consumer.next())).toMatchObject({ token: tokens[index], packet });
    }
    const bare = await datagrams('north');
    bare.send(interestFor('/br/south/t'));
    expect(await bare.next()).toEqual(packet);
  });

  test('a producer reconnects, and has no route while it is away', async () => {
    const south = await client('south', 'udp');
    for (const label of ['first', 'second']) {
      const north = await producer('north', 'tcp', '/br/north/r', label);
      expect((await command(north, 'rib/register', '/br/north/r')).statusCode).toBe(200);
      expect(await whoAnswers(south, '/br/north/r')).toBe(label);
      await north.close();
      await waitFor(
        'the withdrawal',
        async () => (await whoAnswers(south, '/br/north/r', 200)) === 'NoRoute',
      );
    }
  });

  test('a UDP producer that has ended loses its routes at the next Interest', async () => {
    const [north, south] = [await client('north', 'udp'), await client('south', 'udp')];
    await command(north, 'rib/register', '/br/north/gone');
    await north.close();
    await waitFor(
      'the withdrawal',
      async () => (await whoAnswers(south, '/br/north/gone', 200)) === 'NoRoute',
    );
  });

  test('a registration expires', async () => {
    const [north, south] = [
      await producer('north', 'udp', '/br/north/e'),
      await client('south', 'udp'),
    ];
    await command(north, 'rib/register', '/br/north/e', { expirationPeriod: 600_000 });
    expect(await whoAnswers(south, '/br/north/e')).toBe('north');
    await command(north, 'rib/register', '/br/north/e', { expirationPeriod: 200 });
    await waitFor('the expiry', async () => (await whoAnswers(south, '/br/north/e')) === 'NoRoute');
  });

  test('the least cost of any origin picks the face', async () => {
    const prefix = '/br/north/cost';
    const [main, backup, south] = [
      await producer('north', 'tcp', prefix, 'main'),
      await producer('north', 'tcp', prefix, 'backup'),
      await client('south', 'udp'),
    ];
    await command(backup, 'rib/register', prefix, { cost: 50 });
    await command(main, 'rib/register', prefix, { origin: 255, cost: 100 });
    await command(main, 'rib/register', prefix, { origin: 65, cost: 10 });
    expect(await whoAnswers(south, prefix)).toBe('main');
    await command(main, 'rib/unregister', prefix, { origin: 65 });
    expect(await whoAnswers(south, prefix)).toBe('backup');
    await command(backup, 'rib/unregister', prefix);
    expect(await whoAnswers(south, prefix)).toBe('main');
  });

  test('commands get the answers that NFD gives', async () => {
    const north = await client('north', 'udp');
    const accepted = await command(north, 'rib/register', '/br/north/c');
    expect(nfd.ControlParameters.decodeFromResponseBody(accepted)).toMatchObject({
      faceId: expect.any(Number),
      origin: 0,
      cost: 0,
      flags: 1,
    });
    const { data } = await nfd.PrefixAnn.build({
      announced: '/br/north/pa',
      expirationPeriod: 9000,
    });
    const formatCommand = nfd.ControlCommandOptions.formatCommandAppParams;
    const answers = await Promise.all([
      nfd.invokeGeneric('rib/announce', data, { formatCommand, cOpts: { fw: north.fw } }),
      command(north, 'rib/unregister', '/br/north/c'),
      command(north, 'rib/register', '/br/south/stolen'),
      command(north, 'rib/register', `/br/north${'/x'.repeat(31)}`),
      command(north, 'rib/register', '/br/north/c', { faceId: 1 }),
      command(north, 'rib/register', undefined),
      command(north, 'faces/create', undefined, { uri: 'udp://127.0.0.1:1' }),
    ]);
    expect(answers.map(({ statusCode }) => statusCode)).toEqual([
      200, 200, 403, 414, 410, 400, 501,
    ]);
  });

  test.each([
    ['/localhop/ndn/nlsr', 'set bilateral'],
    ['/localhost/service', 'never leave the node'],
  ])('%s is refused with the reason, since no Interest could come', async (prefix, reason) => {
    expect(await command(await client('north', 'tcp'), 'rib/register', prefix)).toMatchObject({
      statusCode: 403,
      statusText: expect.stringContaining(reason),
    });
  });

  test("one member's flood meets its quota, and another still gets answers", async () => {
    const { pitQuota } = defaultLimits;
    const [flooder, south] = [await datagrams('north'), await client('south', 'udp')];
    const north = await producer('north', 'tcp', '/br/north/calm');
    await north.register(new Name('/br/north/calm'));
    const held = () => metric('edge-a', 'pit_held', 'north');
    // Each of these counts 16 times, which keeps the test quick.
    const parameters = Buffer.alloc(8000);
    for (let sent = 0; !flooder.received.length;) {
      for (const last = sent + 100; sent < last; sent += 1) {
        flooder.send(interestFor(`/br/south/flood/${sent}`, { parameters, lifetimeMs: 30_000 }));
      }
      await waitFor(
        'the NPC',
        async () => flooder.received.length > 0 || (await held()) > 15 * sent,
      );
    }
    expect(unwrap(await flooder.next()).nack).toBe(wire.NackReason.Congestion);
    expect(await held()).toBeGreaterThan(pitQuota - 16);
    expect(await held()).toBeLessThanOrEqual(pitQuota);
    expect(await whoAnswers(south, '/br/north/calm')).toBe('north');
  });

  test('routes over UDP outlive an NPC, and a TCP producer comes back to the new one', async () => {
    const south = await client('south', 'udp');
    const overUdp = await producer('north', 'udp', '/br/north/udp');
    await command(overUdp, 'rib/register', '/br/north/udp');
    await (await producer('north', 'tcp', '/br/north/tcp')).register(new Name('/br/north/tcp'));
    // Both, so that north's flood is forgotten too.
    await Promise.all(['npc.edge-a', 'npc.edge-b'].map((name) => exchange.process(name).stop()));
    await Promise.all(['npc.edge-a', 'npc.edge-b'].map((name) => exchange.process(name).start()));
    await waitFor('both NPCs', async () => {
      const states = ['edge-a', 'edge-b'].map((edge) => metric(edge, 'attached').catch(() => 0));
      return (await Promise.all(states)).every(Boolean);
    });
    for (const prefix of ['/br/north/udp', '/br/north/tcp']) {
      await waitFor(prefix, async () => (await whoAnswers(south, prefix, 300)) === 'north');
    }
  });

  test('the plane exchanges packets with a face', async () => {
    const { bus } = exchange;
    const heard = [];
    cleanUps.push(bus.subscribe(localInTopic, (packet) => heard.push(packet)));
    const prefix = nameBytes(parseName('/localhop/ndvr'));
    bus.share(localPrefixesTopic).set({ prefixes: [{ prefix, ports: [] }] }, '1');
    const router = await datagrams('north');
    const hello = interestFor('/localhop/ndvr/dvannc', { lifetimeMs: 0 });
    const { port, face } = await waitFor('a hello', () => router.send(hello) ?? heard[0], {
      intervalMs: 100,
    });
    const [question, answer] = [interestFor('/router/KEY'), dataFor('/router/KEY')];
    bus.publish(localOutTopic('edge-a'), { port, face, packet: question });
    expect(await router.next()).toEqual(question);
    router.send(answer);
    await waitFor('the answer', () => heard.some(({ packet }) => answer.equals(packet)));
  });

  test('fixp ndn put, get and ping', async () => {
    const folder = kit.temporaryFolder();
    const [original, copy] = [join(folder, 'original'), join(folder, 'copy')];
    writeFileSync(original, randomBytes(100_000));
    const put = kit.spawnCli(['ndn', 'put', '/br/north/file', original, '--member', 'north'], {
      env: { FIXP_DATA: exchange.data },
    });
    cleanUps.push(
      () => put.child.kill('SIGKILL'),
      () => rmSync(folder, { recursive: true }),
    );
    await put.printed(/Serving \/br\/north\/file\//);
    const south = ['--face', faceOf('south', 'udp').href];
    // Alone, because the Data of a ping under the same prefix would satisfy its first Interest.
    const got = await exchange.cli(['ndn', 'get', '/br/north/file', copy, ...south]);
    const [pinged, nacked, refused] = await Promise.all([
      exchange.cli(['ndn', 'ping', '/br/north/file', '-c', '2', '-i', '0', '--json', ...south]),
      exchange.cli(['ndn', 'get', '/nowhere', original, ...south]),
      exchange.cli(['ndn', 'put', '/br/north/x', original, ...south]),
    ]);
    expect(got).toMatchObject({ code: 0, stdout: expect.stringContaining('100,000 bytes') });
    expect(readFileSync(copy).equals(readFileSync(original))).toBe(true);
    expect(JSON.parse(pinged.stdout)).toMatchObject({ sent: 2, answered: 2 });
    expect(nacked).toMatchObject({ code: 1, stderr: expect.stringContaining('Nack: NoRoute') });
    expect(refused).toMatchObject({ code: 1, stderr: expect.stringContaining('refused') });
    put.child.kill('SIGINT');
    expect((await put.ended).code).toBe(0);
  });
});

describe('with 1,400-byte ports and links, WebSocket faces and a shared prefix', () => {
  function changedFile() {
    const file = parse(example);
    const tunnel = (listen, remote) => ({
      vxlan: { listen: `127.0.0.1:${listen}`, remote: `127.0.0.1:${remote}`, vni: 9 },
    });
    file.links[0] = { 'edge-a/31': tunnel(14031, 14032), 'core-1/1': tunnel(14032, 14031) };
    const ports = Object.values(file.members).flatMap((member) => Object.values(member.ports));
    for (const [index, port] of ports.entries()) {
      port.mtu = 1400;
      port.ndn.allow = [...(port.ndn.allow ?? []), '/shared'];
      port.ndn.faces = [...(port.ndn.faces ?? []), `ws://127.0.0.1:${19696 + index}`];
    }
    return file;
  }

  beforeAll(() => exchange.apply(changedFile()));

  test('8,000 bytes of Data cross in fragments', async () => {
    const [north, south] = [await exchange.member('edge-a/1'), await exchange.member('edge-b/1')];
    const packet = dataFor('/br/south/large', 8000);
    const before = await exchange.traffic('edge-a/31', 'ndn');
    [north, south].forEach((end) => end.clear());
    north.send(
      ethernetFrame(ndnGroupMac, macs.north, ndnEthertype, interestFor('/br/south/large')),
    );
    await south.next((frame) => frame.includes('large'));
    const transmit = (bytes, start, end) =>
      south.send(ethernetFrame(npcMac, macs.south, ndnEthertype, bytes.subarray(start, end)));
    new wire.LinkWriter().send({ mtu: 1400, transmit }, wire.spanOf(packet));
    const reassembler = new wire.Reassembler(1, () => undefined);
    let whole;
    while (!whole) {
      const frame = await north.next();
      expect(frame.length).toBeLessThanOrEqual(1414);
      whole = reassembler.add(0, unwrap(frame.subarray(14)), 0);
    }
    expect(packet.equals(whole.bytes)).toBe(true);
    expect((await exchange.traffic('edge-a/31', 'ndn')).framesIn - before.framesIn).toBe(6);
  });

  test("the datasets list a port's own faces and routes, in segments", async () => {
    const [north, south] = [await client('north', 'tcp'), await client('south', 'udp')];
    const list = ({ fw }, dataset) =>
      nfd.list(dataset, { prefix: nfd.localhopPrefix, cOpts: { fw } });
    const names = Array.from({ length: 8 }, (_, index) => `/br/north/${index}/${'x'.repeat(700)}`);
    const replies = await Promise.all(
      names.map((name) => command(north, 'rib/register', name, { origin: 65, cost: 7 })),
    );
    const { faceId } = nfd.ControlParameters.decodeFromResponseBody(replies[0]);
    expect(await list(north, nfd.FaceQuery({ faceId, uriScheme: 'tcp4' }))).toMatchObject([
      { localUri: `tcp4://${faceOf('north', 'tcp').host}`, nInData: 0n, nOutInterests: 0n },
    ]);
    const own = (await list(north, nfd.RibEntry)).filter(({ route }) => route[0].faceId === faceId);
    expect(own.map(({ name, route }) => [name.toString(), route[0].origin, route[0].cost])).toEqual(
      names.map((name) => [new Name(name).toString(), 65, 7]),
    );
    const ofSouth = await list(south, nfd.RibEntry);
    expect(ofSouth.filter(({ name }) => new Name('/br/north').isPrefixOf(name))).toEqual([]);
    const east = await client('east', 'ws');
    const faces = await list(east, nfd.FaceStatus);
    expect(faces.map((face) => face.faceId)).not.toContain(faceId);
    expect(faces.at(-1)).toMatchObject({ nInInterests: 1n, nOutData: 0n });
  });

  test('one of two origins withdraws, with no gap', async () => {
    const name = new Name('/shared/s');
    const origins = [await producer('north', 'ws', name), await producer('south', 'tcp', name)];
    await Promise.all(origins.map((origin) => origin.register(name)));
    const east = await client('east', 'ws');
    for (const [leaving, staying] of [
      [origins[0], 'south'],
      [origins[1], 'north'],
    ]) {
      const answers = [];
      let isDone = false;
      const askers = Array.from({ length: 4 }, async () => {
        while (!isDone) {
          answers.push(await whoAnswers(east, '/shared/s'));
        }
      });
      await command(leaving, 'rib/unregister', name);
      const atWithdrawal = answers.length;
      await waitFor('more answers', () => answers.length > atWithdrawal + 20);
      isDone = true;
      await Promise.all(askers);
      expect(answers.filter((answer) => answer !== 'north' && answer !== 'south')).toEqual([]);
      expect(answers.at(-1)).toBe(staying);
      await command(leaving, 'rib/register', name);
    }
  });

  test('malformed TLV ends only the connection that it came on', async () => {
    const [north, east] = [await producer('north', 'tcp', '/shared/m'), await client('east', 'ws')];
    await north.register(new Name('/shared/m'));
    const { restarts } = exchange.process('npc.edge-a');
    const udp = await datagrams('north');
    const ethernet = await exchange.member('edge-a/1');
    for (const junk of ['05', '05ff', '0503070108', '64025001', '06fe7fffffff']) {
      udp.send(Buffer.from(junk, 'hex'));
      ethernet.send(ethernetFrame(npcMac, macs.north, ndnEthertype, Buffer.from(junk, 'hex')));
    }
    const tcp = connect(Number(faceOf('north', 'tcp').port), '127.0.0.1').resume();
    tcp.write(Buffer.from('06fe7fffffff', 'hex'));
    const webSocket = new WebSocket(faceOf('north', 'ws'));
    webSocket.once('open', () => webSocket.send(Buffer.alloc(20_000))).on('error', () => undefined);
    await Promise.all(
      [tcp, webSocket].map((one) => new Promise((done) => one.once('close', done))),
    );
    await waitFor(
      'the counts',
      async () => (await metric('edge-a', 'drops_total', 'north', 'malformed')) === 10,
    );
    expect(await metric('edge-a', 'drops_total', 'north', 'oversize')).toBe(2);
    expect(await whoAnswers(east, '/shared/m')).toBe('north');
    expect(exchange.process('npc.edge-a').restarts).toBe(restarts);
  });

  test('a face on an address in use is reported, and opens once the address is free', async () => {
    const squatter = createServer().listen(0, '127.0.0.1');
    await once(squatter, 'listening');
    const uri = `tcp://127.0.0.1:${squatter.address().port}`;
    const file = changedFile();
    file.members.east.ports['edge-a/2'].ndn.faces.push(uri);
    await exchange.apply(file, { waitSeconds: 0 });
    await waitFor('the report', async () =>
      String(await exchange.client.settle(1).catch(String)).includes(
        'edge-a/2: Cannot listen on TCP',
      ),
    );
    await once(squatter.close(), 'close');
    const east = await waitFor('the face', () => NdnClient.connect(uri).catch(() => false));
    cleanUps.push(() => east.close());
    expect(await whoAnswers(east, '/nowhere')).toBe('NoRoute');
  });

  test('forwarding and policy go on without NATS, PostgreSQL and the control services', async () => {
    const file = changedFile();
    file.members.east.peering = { ndn: { except: ['north'] } };
    await exchange.apply(file);
    const north = await producer('north', 'tcp', '/shared/o');
    await command(north, 'rib/register', '/shared/o');
    await Promise.all(exchange.controlProcesses.map((process) => process.stop()));
    const [south, east] = [await client('south', 'udp'), await client('east', 'ws')];
    expect(await whoAnswers(south, '/shared/o')).toBe('north');
    expect(await whoAnswers(east, '/shared/o')).toBe('NoRoute');
    expect((await command(north, 'rib/register', '/shared/new')).statusCode).toBe(503);
  });
});
