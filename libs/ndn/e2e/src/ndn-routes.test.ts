import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { status } from '@grpc/grpc-js';
import { v1 } from '@fixp/api';
import { allPages, FixpClient } from '@fixp/client';
import { startExchange, type TestExchange } from '@fixp/exchange-harness';
import { closeFaceCall, registerCall, unregisterCall } from '@fixp/ndn/bus';
import { nameBytes, P4nfKind, parseName, readP4nf } from '@fixp/ndn/p4nf';
import { waitFor } from '@fixp/util';
import { interestFrame } from './support/ndn-frames.js';
import { ndnCore } from './support/ndn-core.js';

const ports = { north: 'edge-a/1', south: 'edge-b/1', east: 'edge-a/2' };
type Member = keyof typeof ports;
const macOf = (member: Member) => `02:00:00:00:00:0${Object.keys(ports).indexOf(member) + 1}`;

/** Whatever no longer prefix covers goes to east. */
function file(south: object | undefined, peering?: object) {
  const member = (name: Member, number: number, ndn: object | undefined) => ({
    ports: {
      [ports[name]]: {
        vxlan: {
          listen: `127.0.0.1:1400${number}`,
          remote: `127.0.0.1:2400${number}`,
          vni: number,
        },
        mac: macOf(name),
        ...(ndn ? { ndn } : { ip: { addresses: ['192.0.2.1'] } }),
      },
    },
  });
  return {
    name: 'routes',
    ndn: { core: ndnCore() },
    switches: { 'edge-a': {}, 'edge-b': {}, 'core-1': {} },
    links: [
      ['edge-a/31', 'core-1/1'],
      ['edge-b/31', 'core-1/2'],
    ],
    members: {
      north: member('north', 1, { allow: ['/br/north'] }),
      south: { ...member('south', 2, south), peering },
      east: member('east', 3, { routes: ['/', '/br/south/east'] }),
    },
  };
}

const southAtFirst = { routes: ['/br/south'], allow: ['/org'], limit: 100 };
const sites = Array.from({ length: 120 }, (_, index) => `site${String(index).padStart(3, '0')}`);
const longPrefix = '/org/2/3/4/5/6/7/8/9';

let exchange: TestExchange;
const ndn = () => exchange.client.service(v1.NdnServiceService);
const glass = () => exchange.client.service(v1.LookingGlassServiceService);
const listed = async (filter: Partial<v1.ListNdnRoutesRequest>) =>
  (await ndn().listNdnRoutes({ ...filter, pageSize: 1000 })).routes;

let interests = 0;

/** The member that an Interest from north reaches. */
async function reached(uri: string): Promise<Member> {
  const name = parseName(`${uri}/${interests++}`);
  const [north, south, east] = await Promise.all(
    Object.values(ports).map((port) => exchange.member(port)),
  );
  north.send(interestFrame(macOf('north'), name));
  const hasIt = ({ frames }: typeof south) =>
    frames.some((frame) => frame.includes(name, 0, 'latin1'));
  return waitFor(`an Interest in ${uri}`, () => (hasIt(south) ? 'south' : hasIt(east) && 'east'), {
    timeoutMs: 20_000,
    intervalMs: 2,
  });
}

beforeAll(async () => {
  exchange = await startExchange(file(southAtFirst), { planes: ['ndn', 'ip'] });
});
afterAll(() => exchange?.stop());

test('static routes forward by the longest prefix, across the core and within an edge', async () => {
  expect([
    await reached('/br/south/a'),
    await reached('/br/south/east'),
    await reached('/br'),
  ]).toEqual(['south', 'east', 'east']);
});

test('an import keeps what is refused with its reason, and repeating it writes nothing', async () => {
  const input = [
    'Rank,Domain',
    ...[...sites.map((site) => `${site}.org`), 'other.net'].map(
      (domain, rank) => `${rank},${domain}`,
    ),
  ].join('\r\n');
  const run = (...flags: string[]) =>
    exchange.cli(['ndn', 'import', '-', '--port', ports.south, ...flags], { input });
  expect(await run()).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(
      /^Imported 100 routes to edge-b\/1.\nRefused 1 route outside the port's allow list.*\nRefused 20 routes over/,
    ),
  });
  expect([
    await reached('/org/site099'),
    await reached('/org/site100'),
    await reached('/net/other'),
  ]).toEqual(['south', 'east', 'east']);

  const writes = await exchange.writes();
  expect(JSON.parse((await run('--json')).stdout)).toEqual({
    prefixes: 121,
    accepted: 100,
    notAllowed: 1,
    overLimit: 20,
  });
  expect(await exchange.writes()).toBe(writes);

  const { stdout } = await exchange.cli(['ndn', 'routes', '--refused', '--limit', '2']);
  expect(
    stdout
      .split('\n')
      .slice(1)
      .map((line) => line.split(/ {2,}/)),
  ).toEqual([
    [
      '/net/other',
      'south',
      'edge-b/1',
      'imported',
      'Ethernet',
      '-',
      "refused: outside the port's allow list",
    ],
    [
      '/org/site100',
      'south',
      'edge-b/1',
      'imported',
      'Ethernet',
      '-',
      "refused: over the port's limit of 100 routes",
    ],
    [''],
  ]);
});

test('a bad request names the cause and imports nothing', async () => {
  const port = ports.south;
  await expect(ndn().importNdnRoutes({ port, prefixes: ['/org/new', 'org'] })).rejects.toThrow(
    '"org" is not a prefix',
  );
  await expect(
    ndn().importNdnRoutes({ port: 'edge-b/9', prefixes: ['/org/new'] }),
  ).rejects.toMatchObject({ code: status.NOT_FOUND });
  await expect(ndn().listNdnRoutes({ member: 'west' })).rejects.toMatchObject({
    code: status.NOT_FOUND,
  });
  await expect(
    ndn().listNdnRoutes({ pageToken: Buffer.from('after:x').toString('base64url') }),
  ).rejects.toMatchObject({ code: status.INVALID_ARGUMENT });
  expect(await listed({ startsWith: '/org/new' })).toEqual([]);
  expect(await listed({ startsWith: '/org/site_\0' })).toEqual([]);
});

test('the looking glass pages through the routes by member, state and start', async () => {
  const pages = (filter: Partial<v1.ListGlassRoutesRequest>) =>
    allPages(
      (pageToken) =>
        glass().listGlassRoutes({ architecture: 'ndn', pageSize: 7, pageToken, ...filter }),
      (page) => page.routes.map(({ destination }) => destination),
    );
  const imported = sites.map((site) => `/org/${site}`);
  expect(await pages({})).toEqual(['/', '/br/south/east', '/br/south', '/net/other', ...imported]);
  expect(await pages({ member: 'east' })).toEqual(['/', '/br/south/east']);
  expect(await pages({ startsWith: '/org/site1' })).toEqual(imported.slice(100));
  expect(
    await pages({ state: v1.GlassRouteState.GLASS_ROUTE_STATE_ACCEPTED, startsWith: '/org' }),
  ).toEqual(imported.slice(0, 100));
});

test("a member's token lists only its own routes, and cannot import", async () => {
  const { secret } = await exchange.client.access.createToken({
    name: 'east',
    role: v1.Role.ROLE_MEMBER,
    member: 'east',
  });
  const client = new FixpClient({ ...exchange.connection, token: secret });
  const service = client.service(v1.NdnServiceService);
  try {
    expect((await service.listNdnRoutes({})).routes.map(({ member }) => member)).toEqual([
      'east',
      'east',
    ]);
    await expect(service.importNdnRoutes({ port: ports.east })).rejects.toMatchObject({
      code: status.PERMISSION_DENIED,
    });
  } finally {
    client.close();
  }
});

test('a withdrawal makes room for routes that were over the limit', async () => {
  const prefixes = [...sites.slice(0, 2).map((site) => `/org/${site}`), '/org/absent', '/br/south'];
  expect(await ndn().withdrawNdnRoutes({ port: ports.south, prefixes })).toEqual({ withdrawn: 2 });
  expect([
    await reached('/org/site000'),
    await reached('/org/site101'),
    await reached('/org/site102'),
  ]).toEqual(['east', 'south', 'east']);
});

test('new rules are applied to the routes that are there', async () => {
  await exchange.apply(file({ allow: ['/net', '/org/site119'] }));
  expect([
    await reached('/net/other'),
    await reached('/org/site119'),
    await reached('/org/site050'),
    await reached('/br/south'),
  ]).toEqual(['south', 'south', 'east', 'east']);
  await exchange.apply(file({ ...southAtFirst, limit: 1000 }));
  expect(await ndn().getNdnFib()).toEqual({
    prefixes: 121,
    cfibPrefixes: 0,
    acceptedRoutes: 121,
    refusedRoutes: 1,
  });
});

test('a prefix in the CFIB is reached through the plane, and resolve says so', async () => {
  await ndn().importNdnRoutes({ port: ports.south, prefixes: [longPrefix] });
  expect([await reached(longPrefix), await reached(`${longPrefix}y`)]).toEqual(['south', 'east']);
  const metrics = await (await fetch(`http://${exchange.process('ndn').spec.http}/metrics`)).text();
  expect(metrics).toMatch(/^fixp_ndn_slow_path_lookups_total(\{.*\})? 2$/m);
  expect(metrics).toMatch(/^fixp_ndn_prefixes\{place="cfib".*\} 1$/m);

  const answer = await glass().resolve({
    architecture: 'ndn',
    destination: `${longPrefix}/1`,
    fromMember: 'north',
  });
  expect(answer).toMatchObject({
    routes: [{ destination: longPrefix, member: 'south' }],
    explanation: expect.stringContaining('in the CFIB'),
    samplePort: 'edge-a/480',
  });
  expect(readP4nf(answer.sampleFrame, 0, answer.sampleFrame.length)?.kind).toBe(P4nfKind.Lookup);
});

test('resolve and forwarding agree on passing over an origin that does not peer', async () => {
  await exchange.apply(file({ ...southAtFirst, limit: 1000 }, { except: ['north'] }));
  expect(await reached('/br/south')).toBe('east');
  expect(
    await glass().resolve({ architecture: 'ndn', destination: 'south.br', fromMember: 'north' }),
  ).toMatchObject({
    routes: [{ destination: '/', member: 'east' }],
    explanation: expect.stringContaining('north peers with no origin of /br/south'),
  });
  await exchange.apply(file({ ...southAtFirst, limit: 1000 }));
});

test('a registration lasts until it expires, is unregistered, or its face closes', async () => {
  const port = exchange.model.ports.find(({ name }) => name === ports.north)!.id;
  const request = (face: string, uri: string, lifetimeMs?: number) => ({
    face: { port, face },
    prefix: nameBytes(parseName(uri)),
    lifetimeMs,
  });
  const register = (...route: Parameters<typeof request>) =>
    exchange.bus.request(registerCall, request(...route));
  const registered = async () =>
    (await listed({ member: 'north' })).map(({ prefix, face }) => `${prefix} ${face}`);

  expect(await register('one', '/br/south')).toEqual({ refusal: "outside the port's allow list" });
  await register('one', '/br/north/renewed', 300);
  await register('one', '/br/north/renewed', 3_600_000);
  await register('two', '/br/north/renewed');
  expect(await register('one', '/br/north/brief', 400)).toEqual({ refusal: '' });
  await waitFor('the lease to end', async () => (await registered()).length === 3);
  expect(await registered()).toEqual([
    '/br/north/renewed one',
    '/br/north/renewed two',
    '/br/south one',
  ]);
  await exchange.bus.request(closeFaceCall, { port, face: 'one' });
  expect(await registered()).toEqual(['/br/north/renewed two']);
  await exchange.bus.request(unregisterCall, request('two', '/br/north/renewed'));
  expect(await registered()).toEqual([]);
});

test('routes forward while the plane is down, and its restart writes nothing', async () => {
  const [writes, before] = [await exchange.writes(), await ndn().getNdnFib()];
  await exchange.process('ndn').stop();
  expect(await reached('/org/site050')).toBe('south');
  exchange.process('ndn').start();
  await exchange.settle();
  expect([await exchange.writes(), await ndn().getNdnFib()]).toEqual([writes, before]);
  expect(await reached(longPrefix)).toBe('south');
});

test('a restarted NPC is sent its prefixes again', async () => {
  const npc = exchange.process('npc.edge-b');
  await npc.stop();
  await ndn().importNdnRoutes({ port: ports.south, prefixes: ['/org/meanwhile'] });
  npc.start();
  await exchange.settle();
  expect([await reached('/org/site050'), await reached('/org/meanwhile')]).toEqual([
    'south',
    'south',
  ]);
});

test("a port's routes go when NDN is turned off on it", async () => {
  await exchange.apply(file(undefined));
  expect(await reached('/org/site050')).toBe('east');
  expect(await ndn().getNdnFib()).toEqual({
    prefixes: 2,
    cfibPrefixes: 0,
    acceptedRoutes: 2,
    refusedRoutes: 0,
  });
});
