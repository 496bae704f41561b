import { createHash, generateKeyPairSync, randomBytes } from 'node:crypto';
import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { status } from '@grpc/grpc-js';
import pg from 'pg';
import { parse } from 'yaml';
import { v1 } from '@fixp/api';
import { allPages, FixpClient } from '@fixp/client';
import { startExchange } from '@fixp/exchange-harness';
import { ethernetFrame } from '@fixp/frames';
import { exampleFile, spawnCli } from '@fixp/test-kit';
import { packagePath, parseMac, waitFor } from '@fixp/util';
import { announce, LeaseRenewer, signed, withdraw, XiaHost } from '@fixp/xia/host';
import * as xip from '@fixp/xia/xip';

const { cidOf, dagTo, parseXid, XidType } = xip;
const vectors = (name) =>
  JSON.parse(readFileSync(packagePath('libs/xia/e2e/vectors', name), 'utf8'));
const hex = (text) => Buffer.from(text, 'hex');
const [x1, , , x4, x5, x6] = Object.values(vectors('xia-frames.json')).map(hex);
const southDomain = parseXid(`AD:${'1'.repeat(40)}`);
const Code = v1.XiaRefusalCode;

let exchange, xia, router, north, south, east;

/** ip-xia.yaml, with a member whose two ports are left free for the command line. */
function file(edit = (_file) => undefined) {
  const document = parse(exampleFile('ip-xia.yaml'));
  const port = (vni) => ({
    vxlan: { listen: `127.0.0.1:${14000 + vni}`, remote: `127.0.0.1:${24000 + vni}`, vni },
    xia: {},
  });
  document.members.west = { ports: { 'edge-a/5': port(5), 'edge-b/6': port(6) } };
  edit(document);
  return document;
}

async function hostOn(name) {
  const { mac } = exchange.model.ports.find((port) => port.name === name);
  const end = await exchange.member(name);
  const host = new XiaHost(end, parseMac(mac));
  await announce(host.routes, [host.identity], 3600);
  const sendBytes = (bytes, ethertype = 0xc0de) =>
    end.send(ethernetFrame(router.mac, mac, ethertype, bytes));
  return Object.assign(host, { end, sendBytes });
}

function newOffer(type = XidType.SID) {
  const key = xip.generateKey('ed25519');
  return { xid: xip.deriveXid(type, key), key };
}

/** Which of south and east a packet from north reaches. */
async function receiverOf(destination) {
  const payload = randomBytes(8);
  const stops = [];
  const reached = new Promise((resolve) => {
    for (const [name, { end }] of Object.entries({ south, east })) {
      stops.push(end.listen((frame) => frame.includes(payload) && resolve(name)));
    }
  });
  north.endpoint.send({ destination, payload });
  return reached.finally(() => stops.forEach((stop) => stop()));
}

async function metric(name) {
  const text = await (await fetch(`http://${exchange.process('xia').spec.http}/metrics`)).text();
  const lines = text.split('\n').filter((line) => line.startsWith(`fixp_xia_${name}`));
  return lines.reduce((sum, line) => sum + Number(line.split(' ').at(-1)), 0);
}

const routesTo = async (xid) =>
  (await xia.listXiaRoutes({ startsWith: xid })).routes.map(
    ({ member, origin }) => `${member} ${v1.XiaRouteOrigin[origin].slice(17).toLowerCase()}`,
  );

const leaseEnd = (xid) =>
  waitFor('a lease to end', async () => (await routesTo(xid)).length === 0, { intervalMs: 200 });

beforeAll(async () => {
  exchange = await startExchange(file(), { planes: ['ip', 'xia'] });
  xia = exchange.client.service(v1.XiaServiceService);
  router = await xia.getXiaRouter();
  [north, south, east] = await Promise.all(['edge-a/1', 'edge-b/1', 'edge-b/2'].map(hostOn));
});
afterAll(() => exchange?.stop());

test("the vectors' frames are forwarded and answered", async () => {
  const forwarded = (frame, mac) =>
    ethernetFrame(
      mac,
      router.mac,
      0xc0de,
      Buffer.from([...frame.subarray(14)].with(4, frame[18] - 1)),
    );
  [x1, x4, x5, x6].forEach((frame) => north.end.send(frame));
  await east.end.next((frame) => frame.equals(forwarded(x1, '02:00:00:00:00:03')));
  await south.end.next((frame) => frame.equals(forwarded(x4, '02:00:00:00:00:02')));

  const list = await north.end.next((frame) => frame.readUInt16BE(12) === 0xc0df);
  const { neighbours } = xip.decodeNwp(list.subarray(14));
  const hids = [router.hid, south.identity.xid, east.identity.xid];
  expect(neighbours.map(({ hid }) => hid).sort()).toEqual(hids.sort());
  expect(neighbours[0]).toEqual({ hid: router.hid, macs: [parseMac(router.mac)] });
  await Promise.all([south, east].map(({ end }) => end.next((frame) => frame.equals(x5))));
  expect(await exchange.drops('edge-a/1')).toEqual({});
});

describe('announcements', () => {
  const rsaKey = generateKeyPairSync('rsa', { modulusLength: 2048 }).privateKey;

  test.each(xip.derivations)('an RSA key proves its XID as %s derives it', async (derivation) => {
    const xid = xip.deriveXid(XidType.AD, rsaKey, derivation);
    await announce(east.routes, [{ xid, key: rsaKey }]);
    expect(await receiverOf(dagTo(xid))).toBe('east');
  });

  test('a forged, replayed or relayed proof is refused with a reason, and makes no route', async () => {
    const offer = newOffer();
    const refusalOf = async (host, request) => (await host.routes.announce(request)).refusals[0];
    const proven = await signed(south.routes, [offer]);
    expect(await refusalOf(east, proven)).toMatchObject({
      code: Code.XIA_REFUSAL_CODE_STALE_NONCE,
    });
    expect(await refusalOf(south, proven)).toBeUndefined();
    await withdraw(south.routes, [offer.xid]);
    expect((await refusalOf(south, proven)).reason).toMatch('replay');

    const { nonce } = await south.routes.challenge();
    expect((await refusalOf(south, { ...proven, nonce })).reason).toMatch('signature is not');
    const byAnotherKey = await signed(east.routes, [{ xid: offer.xid, key: rsaKey }]);
    expect((await refusalOf(east, byAnotherKey)).reason).toMatch('not the hash of the key');
    await expect(announce(east.routes, [{ xid: offer.xid }])).rejects.toThrow('needs a proof');
    await expect(announce(east.routes, [{ xid: southDomain }])).rejects.toThrow(
      'gives it to another member',
    );
    expect(await routesTo(offer.xid)).toEqual([]);

    const glass = exchange.client.service(v1.LookingGlassServiceService);
    const { routes } = await glass.listGlassRoutes({ architecture: 'xia', startsWith: offer.xid });
    expect(routes.map(({ member, reason }) => [member, reason])).toEqual([
      ['south', expect.stringMatching('signature is not')],
      ['east', expect.stringMatching('needs a proof')],
    ]);
  });

  test("a SID fails over to its other origin, and then to the DAG's fallback", async () => {
    const offer = newOffer();
    await announce(east.routes, [offer]);
    await announce(south.routes, [offer]);
    expect(await receiverOf(dagTo(offer.xid))).toBe('south');
    await withdraw(south.routes, [offer.xid]);
    const address = dagTo(offer.xid, [southDomain]);
    expect(await receiverOf(address)).toBe('east');
    await withdraw(east.routes, [offer.xid]);
    expect(await receiverOf(address)).toBe('south');
  });

  test('a HID moves with its host', async () => {
    const offer = newOffer(XidType.HID);
    await announce(south.routes, [offer]);
    await announce(east.routes, [offer]);
    expect(await routesTo(offer.xid)).toEqual(['east announced']);
  });

  test('a lease ends by itself, and a renewer renews one', async () => {
    const [kept, left] = [newOffer(), newOffer()];
    const expiry = async () =>
      (await xia.listXiaRoutes({ startsWith: kept.xid })).routes[0]?.expiresAt;
    const renewer = new LeaseRenewer(east.routes, [kept]);
    await renewer.start(3, () => undefined);
    const first = await expiry();
    await announce(east.routes, [left], 1);
    await leaseEnd(left.xid);
    await waitFor('a renewal', async () => (await expiry()) > first, { intervalMs: 200 });
    await renewer.stop();
    expect(await routesTo(kept.xid)).toEqual([]);
    expect(await metric('leases_expired')).toBeGreaterThan(0);
  });

  test("the API keeps to a port's limit and to a member's own ports", async () => {
    const port = 'edge-a/5';
    const withLimit = (limit) =>
      exchange.apply(file(({ members }) => void (members.west.ports[port].xia.limit = limit)));
    await withLimit(3);
    const role = v1.Role.ROLE_MEMBER;
    const { secret } = await exchange.client.access.createToken({
      name: 'west',
      role,
      member: 'west',
    });
    const client = new FixpClient({ ...exchange.connection, token: secret });
    const own = client.service(v1.XiaServiceService);
    const announcements = ['a', 'b', 'c', 'd'].map((text) => ({ xid: cidOf(Buffer.from(text)) }));
    const listed = () =>
      allPages(
        (pageToken) => own.listXiaRoutes({ pageToken, pageSize: 2 }),
        (page) => page.routes,
      );
    try {
      for (const leaseSeconds of [100_000, 86_400]) {
        expect(await own.announceXiaRoutes({ port, announcements, leaseSeconds })).toMatchObject({
          refusals: [{ ...announcements[3], code: Code.XIA_REFUSAL_CODE_LIMIT_REACHED }],
          leaseSeconds: 86_400,
        });
      }
      expect((await listed()).map(({ xid }) => xid)).toEqual(
        announcements
          .slice(0, 3)
          .map(({ xid }) => xid)
          .sort(),
      );
      await expect(own.withdrawXiaRoutes({ port: 'edge-a/1' })).rejects.toMatchObject({
        code: status.PERMISSION_DENIED,
      });
      await withLimit(1);
      expect(await listed()).toHaveLength(1);
    } finally {
      client.close();
    }
  });
});

describe('XCMP', () => {
  const options = { timeoutMs: 20_000 };
  const nowhere = dagTo(parseXid(`SID:${'9'.repeat(40)}`));

  test('echoes and errors come back', async () => {
    const hid = parseXid(router.hid);
    const through = xip.parseAddress(`RE ${hid} ${south.identity.xid}`);
    expect(await north.ping(dagTo(hid), options)).toMatchObject({ outcome: 'reply' });
    expect(await north.ping(through, options)).toMatchObject({ outcome: 'reply', from: through });
    expect(await north.ping(nowhere, options)).toMatchObject({
      outcome: 'unreachable',
      from: dagTo(hid),
    });
    expect(await north.ping(through, { ...options, hopLimit: 1 })).toMatchObject({
      outcome: 'time-exceeded',
    });
  });

  test('an error is never answered, and malformed frames are counted and harm nothing', async () => {
    const before = await metric('xcmp_errors');
    const payload = xip.encodeXcmp({ type: 3, code: 0, id: 0, sequence: 0, data: hex('00') });
    north.endpoint.send({ destination: nowhere, nextHeader: 1, payload });
    const toRouter = dagTo(parseXid(router.hid));
    north.endpoint.send({ destination: toRouter, nextHeader: 1, payload });

    north.endpoint.send({ destination: toRouter, nextHeader: 1, payload: hex('0800ffff12340001') });
    north.endpoint.send({ destination: toRouter, payload: hex('00') });
    north.endpoint.send({ destination: dagTo(xip.routeServiceSid), payload: hex('1aff01') });
    north.endpoint.send({ destination: dagTo(xip.routeServiceSid) });
    north.sendBytes(x6.subarray(14, 30), 0xc0df);
    // The plane reads a port's frames in order, so this reply comes after all of those.
    expect(await north.ping(toRouter, options)).toMatchObject({ outcome: 'reply' });
    expect([await metric('malformed_frames'), await metric('xcmp_errors')]).toEqual([5, before]);
  });
});

describe('content', () => {
  const isCached = async (cid) => (await routesTo(cid)).includes('south cached');
  const quickly = { roundMs: 50 };

  test.each([500, 5000])(
    '%i bytes that do not match their CID are neither delivered nor cached',
    async (length) => {
      const cid = cidOf(randomBytes(length));
      const before = await metric('cache_fills_total{result="mismatch"}');
      south.chunks.set(cid, randomBytes(length));
      await expect(north.fetchFile(dagTo(cid, [southDomain]))).rejects.toThrow('does not hash');
      await waitFor(
        'the cache to refuse',
        async () => (await metric('cache_fills_total{result="mismatch"}')) > before,
      );
      expect((await xia.getXiaRouter()).cachedChunks).toBe(0);
    },
  );

  test("a second fetch is served with the origin off, but only to the origin's peers", async () => {
    const bytes = randomBytes(60_000);
    const address = dagTo(cidOf(bytes), [southDomain]);
    south.chunks.set(cidOf(bytes), bytes);
    expect(await north.fetchFile(address)).toMatchObject({ chunks: 1, chunksFromCache: 0 });
    await waitFor('the chunk to be cached', () => isCached(cidOf(bytes)));
    south.chunks.clear();
    await exchange.apply(
      file(({ members }) => void (members.south.peering = { xia: { except: ['east'] } })),
    );
    const second = await north.fetchFile(address);
    expect([second.bytes.equals(bytes), second.chunksFromCache]).toEqual([true, 1]);
    await expect(east.fetchFile(address, quickly)).rejects.toThrow('Nobody answered');
    await exchange.apply(file());
  });
});

test('the looking glass explains a fallback, and its sample frame goes where it says', async () => {
  const glass = exchange.client.service(v1.LookingGlassServiceService);
  const destination = `RE ( ${southDomain} ) SID:${'9'.repeat(40)}`;
  const answer = await glass.resolve({ architecture: 'xia', destination, fromMember: 'north' });
  expect(answer).toMatchObject({
    routes: [{ port: 'edge-b/1', origin: 'static' }],
    samplePort: 'edge-a/1',
  });
  expect(answer.explanation).toMatch(/has no route; AD:1+ leads to south/);
  north.end.send(answer.sampleFrame);
  await south.end.next((frame) => frame.subarray(19).equals(answer.sampleFrame.subarray(19)));
  await expect(glass.resolve({ architecture: 'xia', destination: 'AD:1' })).rejects.toThrow(
    '40 hex digits',
  );
});

test('the commands make a key, announce it, ping it and move a file', async () => {
  const [key, original, copy] = ['key.pem', 'original', 'copy'].map((name) =>
    join(exchange.data, name),
  );
  const run = async (words) => {
    const { code, stdout, stderr } = await exchange.cli(['xia', ...words.split(' ')]);
    expect({ code, stderr }).toMatchObject({ code: 0 });
    return stdout;
  };
  const { sid, hid } = JSON.parse(await run(`keygen ${key} --algorithm ed25519 --json`));
  expect(statSync(key).mode & 0o777).toBe(0o600);
  await run(`announce SID --identity ${key} --port edge-b/6`);
  expect(JSON.parse(await run(`routes ${sid} --json`))).toMatchObject([
    { xid: sid, origin: 'announced' },
  ]);

  writeFileSync(original, randomBytes(100_000));
  const env = { FIXP_DATA: exchange.data };
  const put = spawnCli(['xia', 'put', original, '--port', 'edge-b/6', '--identity', key], { env });
  try {
    await put.printed(/Serving 100,000 bytes in 3 chunks/);
    expect(await run(`ping ${hid} -c 1 --port edge-a/5`)).toMatch(`1: reply from RE ${hid}`);
    await run(`get ${put.output.stdout.trim()} --port edge-a/5 --output ${copy}`);
  } finally {
    put.child.kill('SIGINT');
  }
  const digestOf = (path) => createHash('sha1').update(readFileSync(path)).digest('hex');
  expect(digestOf(copy)).toBe(digestOf(original));
  expect((await put.ended).code).toBe(0);
  expect(await routesTo(hid)).toEqual([]);
});

test('routes forward while the plane is down, and a lease that ran out meanwhile gets its grace', async () => {
  const [long, brief] = [newOffer(), newOffer()];
  const bytes = Buffer.from('cached, and still at its origin');
  south.chunks.set(cidOf(bytes), bytes);
  const address = dagTo(cidOf(bytes), [southDomain]);
  await north.fetchFile(address);
  await waitFor('the chunk to be cached', async () => (await routesTo(cidOf(bytes))).length > 0);
  await announce(east.routes, [long, brief], 60);

  const plane = exchange.process('xia');
  await plane.stop();
  const database = new pg.Client(plane.spec.environment.DATABASE_URL);
  await database.connect();
  await database.query("UPDATE xia.leases SET expires_at = now() - interval '1 hour'");
  await database.query('UPDATE xia.leases SET seconds = 1 WHERE xid = $1', [brief.xid]);
  await database.end();
  expect(await north.fetchFile(address, { roundMs: 250 })).toMatchObject({
    bytes,
    chunksFromCache: 0,
  });

  await plane.start();
  await exchange.settle();
  // The end of the brief lease shows that the plane has looked at the long one too.
  await leaseEnd(brief.xid);
  expect(await receiverOf(dagTo(long.xid, [southDomain]))).toBe('east');
});

test("the dissertation's 13 hops come out byte for byte, each with only its own route", async () => {
  const hops = vectors('xia-dissertation.json');
  await exchange.apply(exampleFile('xia-dissertation.yaml'));
  const ends = await Promise.all([1, 2, 3, 4].map((number) => exchange.member(`s1/${number}`)));
  ends.forEach((end) => end.clear());
  for (const hop of hops) {
    const document = parse(exampleFile('xia-dissertation.yaml'));
    Object.values(document.members)[hop.port - 1].ports[`s1/${hop.port}`].xia.routes = [hop.route];
    await exchange.apply(document);
    ends[3].send(hex(hop.in));
    expect([hop.name, (await ends[hop.port - 1].next()).toString('hex')]).toEqual([
      hop.name,
      hop.out,
    ]);
  }
  expect(ends.flatMap((end) => end.frames)).toHaveLength(13);
});
