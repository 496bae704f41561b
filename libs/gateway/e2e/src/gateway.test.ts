import { generateKeyPairSync, randomBytes, randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { get } from 'node:http';
import { join } from 'node:path';
import { produce } from '@ndn/endpoint';
import { Certificate } from '@ndn/keychain';
import { Segment, Version } from '@ndn/naming-convention2';
import { Data, digestSigning, Interest } from '@ndn/packet';
import * as ndn from '@fixp/ndn/client';
import { temporaryFolder } from '@fixp/test-kit';
import { cidOf, dagTo, formatAddress } from '@fixp/xia/xip';
import {
  directions,
  sha256,
  startGateway,
  startLab,
  startOrigin,
  xiaPath,
} from './gateway.test-support.js';

const { findObject, nameOf } = ndn;
const keys = temporaryFolder();
let lab, gateway, origin, north, south;

beforeAll(async () => {
  lab = await startLab(['--keys', keys]);
  ({ gateway, origin, north, south } = lab);
});

afterAll(async () => {
  await lab?.stop();
  rmSync(keys, { recursive: true });
});

async function answer(path, from = gateway) {
  const response = await from.get(path);
  return `${response.status} ${await response.text()}`;
}

/** Serves segments with no metadata. `finish` signs each, and may then spoil it. */
function produceSegments(uri, count, finish) {
  const versioned = nameOf(uri).append(Version, 1);
  const handler = async ({ name, canBePrefix }) => {
    const index = canBePrefix ? 0 : name.at(-1).as(Segment);
    const data = new Data(versioned.append(Segment, index), Data.FreshnessPeriod(1));
    Object.assign(data, { content: Buffer.alloc(7000, index) });
    data.finalBlockId = Segment.create(count - 1);
    await finish(data, index);
    return data;
  };
  produce(uri, handler, { fw: north.ndn.fw, concurrency: 16 });
}

const spoiling = (signer, spoilt) => async (data, index) => {
  await signer.sign(data);
  if (index === spoilt) {
    const { sigValue } = data;
    data.content = Buffer.alloc(7000, 'tampered');
    data.sigValue = sigValue;
  }
};

describe.each([0, 200_000])('an object of %i bytes', (size) => {
  test.each(Object.keys(directions))('goes from %s', async (direction) => {
    const bytes = randomBytes(size);
    expect(await directions[direction](lab, randomUUID(), bytes)).toBe(await sha256([bytes]));
  });
});

describe('from the web', () => {
  test('HEAD, ranges and ETags work, and a browser is told to run no script', async () => {
    const text = `<!doctype html>${'x'.repeat(20_000)}end`;
    north.putNdn('/north/page', Buffer.from(text));
    const ask = (headers, method) => gateway.get('/ndn/north/page', { headers, method });
    const head = Object.fromEntries((await ask({}, 'HEAD')).headers);
    expect(head).toMatchObject({
      'content-length': String(text.length),
      'content-type': 'text/html; charset=utf-8',
      'content-security-policy': 'sandbox',
      'fixp-verified': 'digest',
      'fixp-name': expect.stringMatching(/^\/north\/page\/54=/),
    });
    for (const [headers, status, body] of [
      [{ range: 'bytes=2-8' }, 206, 'doctype'],
      [{ range: 'bytes=-3', 'if-range': head.etag }, 206, 'end'],
      [{ range: `bytes=${text.length - 3}-99999` }, 206, 'end'],
      [{ range: `bytes=${text.length}-` }, 416, ''],
      [{ range: 'bytes=8-2' }, 200, text],
      [{ range: 'bytes=2-8', 'if-range': '"older"' }, 200, text],
      [{ 'if-none-match': head.etag }, 304, ''],
    ]) {
      const response = await ask(headers);
      expect([headers, response.status, await response.text()]).toEqual([headers, status, body]);
    }
    expect((await ask({}, 'POST')).status).toBe(405);
  });

  test('no route is 404, also to a member that does not peer with the gateway', async () => {
    const bytes = randomBytes(100);
    lab.aloof.putNdn('/aloof/file', bytes);
    const address = lab.aloof.putXia(bytes);
    expect(await answer('/ndn/nowhere')).toMatch(/^404 .*NoRoute/);
    expect(await answer('/ndn/aloof/file')).toMatch(/^404 .*NoRoute/);
    expect(await answer(xiaPath(address))).toMatch(/^404 The exchange has no route/);
    expect(await south.getNdn('/aloof/file')).toBe(await sha256([bytes]));

    origin.pages.set('/www/for-peers', bytes);
    await south.getNdn('/gw/www/for-peers');
    await expect(lab.aloof.getNdn('/gw/www/for-peers')).rejects.toThrow('NoRoute');
  });

  test.each(['/ndn/a/%zz', '/xia/nonsense', '/xia/%', `/xia/HID:${'1'.repeat(40)}`])(
    '%s is 400',
    async (path) => expect(await answer(path)).toMatch(/^400 \w/),
  );

  test('a tampered segment or chunk is 502, and is not kept', async () => {
    produceSegments('/north/tampered', 4, spoiling(digestSigning, 2));
    expect(await answer('/ndn/north/tampered')).toMatch(/^502 .*does not match its digest/);

    const bytes = Buffer.from('genuine');
    const address = north.putXia(bytes);
    north.xia.chunks.set(cidOf(bytes), Buffer.from('forgery'));
    expect(await answer(xiaPath(address))).toMatch(/^502 .*does not hash/);
    north.putXia(bytes);
    expect(await answer(xiaPath(address))).toBe('200 genuine');
  });

  test('a segment that fails after the status has gone cuts the body short', async () => {
    produceSegments('/north/late', 200, spoiling(digestSigning, 199));
    const response = await gateway.get('/ndn/north/late');
    expect(response.status).toBe(200);
    await expect(response.arrayBuffer()).rejects.toThrow('terminated');
  });
});

describe("NDN's client", () => {
  test('answers RDR metadata with the versioned name', async () => {
    const versioned = north.putNdn('/north/with-metadata', Buffer.from('hello'));
    const name = nameOf('/north/with-metadata').append(ndn.metadataKeyword);
    const data = await south.ndn.ask(
      new Interest(name, Interest.CanBePrefix, Interest.MustBeFresh),
    );
    expect(Buffer.from(data.content)).toEqual(
      Buffer.of(7, versioned.value.length, ...versioned.value),
    );
  });

  test('does not take other Data under a prefix for its object', async () => {
    const other = async () => new Data('/north/folder/ping/1', Data.FreshnessPeriod(1000));
    produce('/north/folder', other, { fw: north.ndn.fw, dataSigner: digestSigning });
    await expect(south.getNdn('/north/folder')).rejects.toThrow('is not an object, only a prefix');
  });
});

describe('from an origin', () => {
  test('a changed object becomes a new version, signed with the published key', async () => {
    let text = 'first';
    const statuses = [];
    origin.pages.set('/www/news', ({ headers }, response) => {
      statuses.push(headers['if-none-match'] === `"${text}"` ? 304 : 200);
      response.writeHead(statuses.at(-1), { etag: `"${text}"`, 'cache-control': 'no-cache' });
      response.end(text);
    });
    const first = await gateway.names('/ndn/gw/www/news');
    expect(await gateway.names('/ndn/gw/www/news')).toEqual(first);
    text = 'second';
    const second = await gateway.names('/ndn/gw/www/news');
    expect(statuses).toEqual([200, 304, 200]);

    const anchor = ndn.parseCertificate(readFileSync(join(keys, 'gw+www.cert'), 'utf8'));
    const { verify } = new ndn.TrustAnchors(south.ndn, [anchor]);
    for (const [name, expected] of [
      [first.ndn, 'first'],
      [second.ndn, 'second'],
      ['/gw/www/news', 'second'],
    ]) {
      expect(await south.getNdn(name, { verify })).toBe(await sha256([expected]));
    }
  });

  test('a hundred clients at once cause one fetch', async () => {
    const bytes = randomBytes(30_000);
    origin.pages.set('/www/popular', (_request, response) =>
      response.setHeader('cache-control', 'max-age=600').end(bytes),
    );
    const hashes = await Promise.all(
      Array.from({ length: 100 }, async (_, index) =>
        index % 10 === 0
          ? [north, south][(index / 10) % 2].getNdn('/gw/www/popular')
          : sha256((await gateway.get('/ndn/gw/www/popular')).body),
      ),
    );
    expect(new Set(hashes)).toEqual(new Set([await sha256([bytes])]));
    expect(origin.requests.filter((path) => path === '/www/popular')).toHaveLength(1);
  });

  test('an origin that dies midway fails every kind of client, and nothing is kept', async () => {
    origin.pages.set('/www/dying', (_request, response) => {
      response.writeHead(200, { 'content-length': 100_000 });
      response.write(randomBytes(50_000), () => response.destroy());
    });
    expect(await answer('/ndn/gw/www/dying')).toMatch(/^502 The origin broke off/);
    expect(await answer('/names/ndn/gw/www/dying')).toMatch(/^502 The origin broke off/);
    await expect(south.getNdn('/gw/www/dying')).rejects.toThrow(/broke off|NoRoute/);
    origin.pages.set('/www/dying', Buffer.from('mended'));
    expect(await answer('/ndn/gw/www/dying')).toBe('200 mended');
  });

  test('an NDN consumer that has begun is Nacked when the origin dies', async () => {
    let held;
    origin.pages.set('/www/slow', (_request, response) =>
      (held = response).write(randomBytes(20_000)),
    );
    const { chunks } = await findObject(south.ndn, nameOf('/gw/www/slow'));
    held.destroy();
    await expect(sha256(chunks)).rejects.toThrow('NoRoute');
  });

  test('neither a path nor a redirect leads outside the origins', async () => {
    const elsewhere = await startOrigin();
    const redirect = (location) => (_request, response) =>
      response.writeHead(302, { location }).end();
    origin.requests.length = 0;
    try {
      const tricks = [
        '../secret',
        '..../secret',
        '.....',
        '..%2Fsecret',
        '..%5Csecret',
        '..;/secret',
      ];
      for (const trick of [...tricks, '%252e%252e/secret', 'a%0D%0Ab', '.../secret']) {
        // `fetch` would resolve the dots itself.
        const { port } = new URL(gateway.url);
        const request = get({ host: '127.0.0.1', port, path: `/ndn/gw/www/${trick}` });
        const [response] = await once(request, 'response');
        expect([trick, response.resume().statusCode]).toEqual([trick, 400]);
      }
      expect(origin.requests).toEqual([]);

      const outside = [`${elsewhere.url}/www/x`, '/secret', '/www-private', '/www/..%2fsecret'];
      for (const location of outside) {
        origin.pages.set('/www/moved', redirect(location));
        expect(await answer('/ndn/gw/www/moved')).toMatch(/^502 .*redirects outside/);
      }
      expect([elsewhere.requests, new Set(origin.requests)]).toEqual([[], new Set(['/www/moved'])]);
    } finally {
      elsewhere.close();
    }
    origin.pages.set('/www/moved', redirect('here')).set('/www/here', Buffer.from('found'));
    expect(await answer('/ndn/gw/www/moved')).toBe('200 found');
    expect(await answer('/ndn/gw/www/missing')).toBe('404 The origin answered 404\n');
  });
});

test('`fixp gateway names` gives names that all lead to the object', async () => {
  const bytes = randomBytes(100);
  const address = north.putXia(bytes);
  const words = ['gateway', 'names', address, '--gateway', gateway.url, '--json'];
  const [names] = JSON.parse((await lab.exchange.cli(words)).stdout);
  const hash = await sha256([bytes]);
  expect(names).toMatchObject({ xia: address, source: 'xia', verified: 'cid', sha256: hash });
  expect(await south.getNdn(names.ndn)).toBe(hash);
  expect(await sha256((await fetch(names.http)).body)).toBe(hash);
});

describe('a gateway on Ethernet, with a trust anchor and low limits', () => {
  const newKey = (identity) =>
    ndn.selfSignedKey(
      nameOf(identity),
      generateKeyPairSync('ec', { namedCurve: 'P-256' }).privateKey,
    );
  let second, root;

  beforeAll(async () => {
    root = await newKey('/north');
    const anchor = join(keys, 'north.cert');
    writeFileSync(anchor, ndn.formatCertificate(root.certificate));
    second = await startGateway(lab.exchange, 'edge/5', [
      ...['--anchor', anchor, '--origin', `/second=${origin.url}/www/`, '--timeout', '2s'],
      ...['--max-object', '1', '--max-cache', '2', '--max-requests', '3'],
    ]);
  });

  afterAll(async () => expect((await second.stop()).code).toBe(0));

  test('accepts only what a certified key signed under its own name', async () => {
    const [team, stranger] = [await newKey('/north/team'), await newKey('/north')];
    const { data } = await Certificate.build({
      name: team.name.append('north', Version.create(1)),
      validity: team.certificate.validity,
      publicKeySpki: team.certificate.publicKeySpki,
      signer: root,
    });
    produce(team.name, async () => data, { fw: north.ndn.fw });
    produce(stranger.name, async () => stranger.certificate.data, { fw: north.ndn.fw });
    produceSegments('/north/team/good', 3, spoiling(team));
    const good = await second.get('/ndn/north/team/good');
    expect([good.status, good.headers.get('fixp-verified')]).toEqual([200, 'signature']);
    expect((await gateway.get('/ndn/north/team/good')).headers.get('fixp-verified')).toBe('none');

    await Promise.all(
      [
        ['/north/team/spoilt', spoiling(team, 1), 'does not match the signature'],
        ['/north/not-the-teams', spoiling(team), 'may not sign that name'],
        ['/north/forged', spoiling(stranger), 'leads to no trust anchor'],
      ].map(async ([uri, finish, cause]) => {
        produceSegments(uri, 3, finish);
        expect(await answer(`/ndn${uri}`, second)).toMatch(new RegExp(`^502 .*${cause}`));
      }),
    );
    north.putNdn('/north/unsigned', Buffer.from('digest only'));
    expect(await answer('/ndn/north/unsigned', second)).toMatch(/^502 .*signed by no key/);
  });

  test('silence is 504, and a request over the limit 503', async () => {
    origin.pages.set('/www/silent', () => undefined);
    const absent = formatAddress(dagTo(cidOf(randomBytes(8)), [north.xia.identity.xid]));
    const paths = ['/ndn/north/silent', xiaPath(absent), '/ndn/second/silent'];
    const answers = await Promise.all([...paths, paths[0]].map((path) => answer(path, second)));
    expect(answers.map((text) => text.slice(0, 3)).sort()).toEqual(['503', '504', '504', '504']);
  });

  test('refuses a large object, and drops the least recently used from a full cache', async () => {
    origin.pages.set('/www/large', (_request, response) =>
      response.write(randomBytes(2 ** 20 + 1)),
    );
    expect(await answer('/ndn/second/large', second)).toMatch(/^502 .*over the limit/);
    for (const name of ['a', 'b', 'c']) {
      origin.pages.set(`/www/${name}`, randomBytes(800_000));
      await second.names(`/ndn/second/${name}`);
    }
    const held = (await (await second.get('/names')).json()).map(({ http }) => http);
    expect(held.sort()).toEqual(['/ndn/second/b', '/ndn/second/c']);
    expect(await south.getNdn('/second/c')).toBe(await sha256([origin.pages.get('/www/c')]));
  });
});
