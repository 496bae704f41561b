import { v1 } from '@fixp/api';
import { startExchange } from '@fixp/exchange-harness';
import { createKey, issueCertificate, readCertificate } from '@fixp/ndn/ndvr';
import { formatName, parseName } from '@fixp/ndn/p4nf';
import { freePorts } from '@fixp/test-kit';
import { waitFor } from '@fixp/util';
import { NdvrMember } from './ndvr-member.test-support.js';

const valid = { notBefore: 0, notAfter: Date.now() + 3_600_000 };
const routerName = (name, network = 'fixp') => parseName(`/${network}/%C1.Router/${name}`);
const base64 = ({ certificate }) => certificate.packet.toString('base64');
const until = (what, check) => waitFor(what, check, { timeoutMs: 40_000, intervalMs: 50 });

let exchange, ports, anchor, north, south;
const members = new Set();

function file({ peering, south: southSettings, graceSeconds = 60 } = {}) {
  const member = (name, port, index, settings) => {
    const number = index + 1;
    const vxlan = { listen: `127.0.0.1:1400${number}`, remote: `127.0.0.1:2400${number}`, vni: 1 };
    const faces = [`udp://127.0.0.1:${ports[index]}`];
    return {
      ports: { [port]: { vxlan, ndn: { faces, allow: [`/${name}`], ndvr: true, ...settings } } },
    };
  };
  return {
    name: 'ndvr',
    ndn: { ndvr: { graceSeconds } },
    switches: { 'edge-a': {}, 'edge-b': {} },
    links: [['edge-a/31', 'edge-b/31']],
    members: {
      north: member('north', 'edge-a/1', 0),
      south: { ...member('south', 'edge-b/1', 1, southSettings), peering },
      east: member('east', 'edge-a/2', 2, { routes: ['/static'] }),
    },
  };
}

const ndvr = () => exchange.client.service(v1.NdvrServiceService);
const neighbors = async (member) => (await ndvr().listNdvrNeighbors({ member })).neighbors;

/** The looking glass's NDVR routes, each with its reason or `accepted`. */
async function glass(member, pageSize = 1000) {
  const service = exchange.client.service(v1.LookingGlassServiceService);
  const found = [];
  let pageToken = '';
  do {
    const page = await service.listGlassRoutes({
      architecture: 'ndn',
      member,
      pageSize,
      pageToken,
    });
    found.push(...page.routes.filter(({ origin }) => origin === 'ndvr'));
    pageToken = page.nextPageToken;
  } while (pageToken);
  return found.map(({ destination, reason }) => `${destination} ${reason || 'accepted'}`);
}

async function key(args, input) {
  const { code, stdout, stderr } = await exchange.cli(['ndn', 'key', ...args], { input });
  expect([code, stderr]).toEqual([0, '']);
  return stdout;
}

async function certified(name) {
  const own = createKey(routerName(name), valid);
  const signed = await ndvr().signNdvrKey({ certificate: own.certificate.packet });
  return { ...own, certificate: readCertificate(signed.key.certificate) };
}

async function join(label, index, options) {
  const member = await NdvrMember.open(label, ports[index], { anchors: [anchor], ...options });
  members.add(member);
  return member;
}

function leave(member) {
  members.delete(member);
  member.close();
}

const learns = (member, ...prefixes) =>
  until(`a router to know just ${prefixes}`, () => `${member.learned}` === `${prefixes}`);
const reaches = (member, prefix, answer) =>
  until(`${answer} for ${prefix}`, async () => (await member.fetch(prefix)) === answer);

beforeAll(async () => {
  ports = await freePorts(3);
  exchange = await startExchange(file(), { planes: ['ndn'] });
});
afterAll(async () => {
  members.forEach(leave);
  await exchange?.stop();
});

test("two routers with keys from the CLI learn each other's prefixes and fetch Data", async () => {
  const created = JSON.parse(await key(['create', '--json']));
  expect(created).toMatchObject([
    { identity: '/fixp', held: true, problem: '' },
    { identity: '/fixp/%C1.Router/route-server', issuer: created[0].name, problem: '' },
  ]);
  expect(await ndvr().createNdvrKey({ identity: '/fixp' })).toMatchObject({ created: false });
  anchor = readCertificate(Buffer.from(await key(['export']), 'base64'));
  const own = createKey(routerName('north'), valid);
  const certificate = readCertificate(Buffer.from(await key(['sign', '-'], base64(own)), 'base64'));

  north = await join('north', 0, {
    key: { ...own, certificate },
    prefixes: ['/north', '/south/x'],
  });
  south = await join('south', 1, {
    key: await certified('south'),
    prefixes: ['/south'],
    multipath: false,
  });
  await learns(north, '/south', '/static');
  await learns(south, '/north', '/static');
  await reaches(north, '/south', 'south');
  await reaches(south, '/north', 'north');
  expect(await glass('')).toEqual([
    '/north accepted',
    "/south/x outside the port's allow list",
    '/south accepted',
  ]);
  const { stdout } = await exchange.cli(['ndn', 'neighbors', '--member', 'north']);
  expect(stdout).toMatch(/Router\/north +north +edge-a\/1 +\S+ +2 +1 +2 +verified\n$/);
});

test('a withdrawal removes the route, and makes room under the limit', async () => {
  await exchange.apply(file({ south: { limit: 2 } }));
  south.router.advertise('/south/a');
  await learns(north, '/south', '/south/a', '/static');
  south.router.advertise('/south/b');
  await until('the refusal', async () =>
    (await glass('south')).includes("/south/b over the port's limit of 2 routes"),
  );
  south.router.withdraw('/south/a');
  await learns(north, '/south', '/south/b', '/static');
  south.router.withdraw('/south/b');
  await learns(north, '/south', '/static');
  expect(await glass('south')).toEqual(['/south accepted']);
});

test('a tightened policy, allow list or port removes the route', async () => {
  await exchange.apply(file({ peering: { ndn: { except: ['north'] } } }));
  await learns(north, '/static');
  await learns(south, '/static');
  expect(await north.fetch('/south')).toBe('Nack');
  for (const settings of [{ allow: [] }, { ndvr: false }]) {
    await exchange.apply(file());
    await learns(north, '/south', '/static');
    await exchange.apply(file({ south: settings }));
    await learns(north, '/static');
    expect(await north.fetch('/south')).toBe('Nack');
  }
  await exchange.apply(file());
  await learns(north, '/south', '/static');
});

test('a bad signature, an unknown network key and an expired certificate are refused', async () => {
  const [foreign, unknown] = ['foreign', 'unknown'].map((name) =>
    createKey(parseName(`/${name}`), valid),
  );
  await key(['add', '-'], base64(foreign));
  const past = { notBefore: 0, notAfter: Date.UTC(2020, 0) };
  const expired = createKey(routerName('expired', 'foreign'), past, foreign);
  const routers = await Promise.all([
    join('east', 2, { key: expired, prefixes: ['/east/expired'] }),
    join('east', 2, {
      key: await certified('forged'),
      prefixes: ['/east/forget'],
      alter: (packet) =>
        Buffer.from(packet.toString('latin1').replace('forget', 'forged'), 'latin1'),
    }),
    join('east', 2, {
      key: createKey(routerName('a', 'unknown'), valid, unknown),
      prefixes: ['/east/unknown'],
    }),
  ]);
  await until('three refusals', async () => (await glass('east')).length === 3);
  expect(await glass('east', 1)).toEqual([
    expect.stringMatching(/^\/east\/expired expired certificate: .* ended at 2020-01-01T00:00:00Z/),
    expect.stringMatching(/^\/east\/forged bad signature: the table does not verify/),
    expect.stringMatching(/^\/east\/unknown unknown network key: .* \/unknown\/KEY/),
  ]);
  expect((await neighbors('east')).map(({ problems }) => problems[0].split(':')[0])).toEqual([
    'bad signature',
    'expired certificate',
    'unknown network key',
  ]);
  expect(await north.fetch('/east/forged')).toBe('Nack');

  const certificate = issueCertificate(expired.certificate, foreign, valid);
  routers[0].key = { ...expired, certificate };
  await learns(north, '/east/expired', '/south', '/static');
  await key(['delete', formatName(foreign.keyName)]);
  await learns(north, '/south', '/static');
  routers.forEach(leave);
});

test('keys that cannot be used are turned down with the cause', async () => {
  const packetOf = (name) => ({ certificate: createKey(name, valid).certificate.packet });
  for (const [call, request, message] of [
    ['signNdvrKey', { certificate: Buffer.from('junk') }, 'not a certificate'],
    ['signNdvrKey', packetOf(parseName('/fixp/a')), "not a router's name"],
    ['signNdvrKey', packetOf(routerName('a', 'other')), 'holds no key of /other'],
    ['signNdvrKey', packetOf(routerName('route-server')), "the route server's name"],
    ['addNdvrCertificate', packetOf(routerName('a')), "neither a network's key"],
    ['createNdvrKey', { identity: '/a/b' }, 'neither a network'],
  ]) {
    await expect(ndvr()[call](request)).rejects.toThrow(message);
  }
});

test('a restart of the plane costs no key, no route and no write to a switch', async () => {
  const { keys } = await ndvr().listNdvrKeys({});
  const writes = await exchange.writes();
  north.hasLostRoute = south.hasLostRoute = false;
  await exchange.process('ndn').kill();
  // Past the time in which a router loses a silent neighbour, the NPC greets it for the plane.
  const killedAt = Date.now();
  await until(
    'hellos in the outage',
    () => north.router.neighbors[0]?.lastSeenAt > killedAt + 3500,
  );
  expect(await north.fetch('/south')).toBe('south');

  await exchange.process('ndn').start();
  await until('both routers to be told again', async () => {
    const all = await neighbors('').catch(() => []);
    return all.filter(({ told, accepted }) => told === 2 && accepted === 1).length === 2;
  });
  expect((await ndvr().listNdvrKeys({})).keys).toEqual(keys);
  expect(await exchange.writes()).toBe(writes);
  expect([north.hasLostRoute, south.hasLostRoute]).toEqual([false, false]);
});

test('a table of several packets passes in both directions', async () => {
  const prefixes = Array.from({ length: 600 }, (_, index) => `/south/many/${index}`);
  prefixes.forEach((prefix) => south.router.advertise(prefix));
  await until('600 more prefixes', () => north.learned.length === 602);
  expect(await neighbors('north')).toMatchObject([{ told: 602, untold: 0, problems: [] }]);
  prefixes.forEach((prefix) => south.router.withdraw(prefix));
  await learns(north, '/south', '/static');
});

test('a dead neighbour loses its routes, but after an outage only once the grace is over', async () => {
  await exchange.apply(file({ graceSeconds: 3 }));
  await until(
    'both routers',
    async () => (await neighbors('')).filter(({ told }) => told).length === 2,
  );
  leave(south);
  await learns(north, '/static');
  await reaches(north, '/south', 'Nack');

  const plane = exchange.process('ndn');
  await plane.kill();
  leave(north);
  await plane.start();
  const stored = await until('the plane', () => glass('north').catch(() => undefined));
  expect(stored).toContain('/north accepted');
  await until('the grace to end', async () => (await glass('north')).length === 0);
});
