import { readFileSync } from 'node:fs';
import { v1 } from '@fixp/api';
import { FixpClient } from '@fixp/client';
import { demoFile } from '@fixp/demo';
import { EtarchHost, joinWorkspace } from '@fixp/etarch/etcp';
import {
  loadDropCases,
  east,
  linkPort,
  north,
  npcPort,
  south,
  startExchange,
} from '@fixp/exchange-harness';
import { udpFrame, VxlanMember } from '@fixp/frames';
import { HelperPort } from '@fixp/p4/ports';
import { dropReasons } from '@fixp/pipeline';
import { topologyTopic } from '@fixp/service-kit';
import { freePorts } from '@fixp/test-kit';
import { packagePath, waitFor } from '@fixp/util';
import { hashedXid, XidType } from '@fixp/xia/xip';

const Kind = v1.TraceExitKind;
/** No frame reaches these through a running exchange: libs/platform/trace shows them on one pipeline. */
const unreachableReasons = ['unknown_port', 'too_many_passes'];
const firstGeneratedCode = 96;
const attachSecret = 'the trace test plays the NPC';

const caseFiles = await loadDropCases();
const cases = caseFiles.flatMap(({ reasons }) => Object.entries(reasons));

let exchange, tracer;
const closers = [];

beforeAll(async () => {
  const file = await demoFile(async () => (await freePorts(1))[0]);
  const [near, far] = (await freePorts(2)).map((port) => `127.0.0.1:${port}`);
  file.links[1] = {
    [linkPort]: { vxlan: { listen: near, remote: far, vni: 900 } },
    'core-1/2': { vxlan: { listen: far, remote: near, vni: 900 } },
  };
  file.drain = ['core-2'];
  file.members.south.listed = false;
  caseFiles.forEach((one) => one.extend?.(file));
  exchange = await startExchange(file, { env: { FIXP_ATTACH_SECRET: attachSecret } });
  tracer = exchange.client.service(v1.TraceServiceService);
});

afterAll(async () => {
  await Promise.all(closers.map((close) => close()));
  await exchange?.stop();
});

const endsOf = ({ hops }) =>
  hops.flatMap(({ exits }) => exits).filter(({ kind }) => kind !== Kind.TRACE_EXIT_KIND_LINK);

async function tracerFor(name, token) {
  const { secret } = await exchange.client.access.createToken({ name, ...token });
  const client = new FixpClient({ ...exchange.connection, token: secret });
  closers.push(() => client.close());
  return client.service(v1.TraceServiceService);
}

describe('a trace', () => {
  test('follows an address across the core, as the real frame goes, and changes nothing', async () => {
    const before = await exchange.client.counters();
    const trace = await tracer.trace({ fromMember: 'north', destination: south.address });
    const traffic = (switches) => switches.map(({ traffic, writes }) => ({ traffic, writes }));
    expect(traffic(await exchange.client.counters())).toEqual(traffic(before));
    expect(trace.architecture).toBe('ip');
    expect(trace.hops.map(({ port }) => port)).toEqual([north.port, 'core-1/1', linkPort]);
    const [end] = endsOf(trace);
    expect(end).toMatchObject({ member: 'south', port: south.port });

    const receiver = await exchange.member(south.port);
    (await exchange.member(north.port)).send(trace.frame);
    await receiver.next((frame) => frame.equals(end.frame));
    expect((await exchange.traffic('core-1/1', 'ip')).framesIn).toBe(1);
  });

  test('gives the line on which each table is declared', async () => {
    const { hops } = await tracer.trace({ fromMember: 'north', destination: '/br/south/east/a' });
    const steps = hops.flatMap((hop) => hop.steps);
    expect(steps.map(({ table }) => table)).toContain('FixpIngress.ndn.shapes.dpst');
    for (const { table, source } of steps.filter((step) => !step.table.includes('.dfib.'))) {
      const [file, line] = source.split(':');
      const text = readFileSync(packagePath(file), 'utf8').split('\n')[line - 1];
      expect(text).toContain(`table ${table.split('.').at(-1)} `);
    }
  });

  test.each([
    ['/br/south/east/video', 'ndn', 'edge-b/480'],
    ['/br/nobody', 'ndn', npcPort],
    ['192.0.2.99', 'ip', north.port],
    [hashedXid(XidType.AD, 'east'), 'xia', east.port],
  ])('tells the architecture of %s', async (destination, architecture, port) => {
    const trace = await tracer.trace({ fromMember: 'north', destination });
    expect([trace.architecture, ...endsOf(trace).map((end) => end.port)]).toEqual([
      architecture,
      port,
    ]);
  });

  test('follows every copy into a workspace, and each node of a cube', async () => {
    for (const { port, mac } of [north, south, east]) {
      const host = new EtarchHost(await exchange.member(port), mac);
      await joinWorkspace(host, { entity: port, workspace: 'hall' });
      host.stop();
    }
    const hall = await tracer.trace({ fromMember: 'north', destination: 'hall' });
    expect(endsOf(hall).map(({ member }) => member)).toEqual(['south', 'east']);
    const cube = await tracer.trace({ fromMember: 'lab', destination: '198.51.100.71' });
    expect([cube.hops.length, endsOf(cube)[0].port]).toEqual([4, 'dc-7/1']);
  });

  test.each([
    [{}, 'Give either a port and a frame, or a destination'],
    [{ destination: '/a' }, 'Name the member that sends'],
    [{ destination: '/a', fromMember: 'west' }, 'There is no member "west"'],
    [{ destination: 'nowhere', fromMember: 'north' }, 'name the architecture'],
    [{ port: north.port }, 'A frame has from 1 to 10240 bytes'],
    [{ port: 'edge-a/510', frame: Buffer.alloc(60) }, 'with a number up to 507'],
    [{ port: 'edge-z/1', frame: Buffer.alloc(60) }, 'There is no switch "edge-z"'],
    [{ port: north.port, frame: Buffer.alloc(60), burst: 2001 }, 'at most 2000'],
  ])('refuses bad request %#', (request, message) =>
    expect(tracer.trace(request)).rejects.toThrow(message),
  );

  test('keeps a member to its own ports, and tells it nothing of an unlisted one', async () => {
    const own = await tracerFor('north', { role: v1.Role.ROLE_MEMBER, member: 'north' });
    const frame = udpFrame(south, north, Buffer.alloc(18));
    for (const port of [south.port, linkPort, npcPort]) {
      await expect(own.trace({ port, frame })).rejects.toThrow('This member has no port');
    }
    await expect(own.trace({ fromMember: 'east', destination: '/a' })).rejects.toThrow('only for');

    const trace = await own.trace({ destination: south.address });
    expect(endsOf(trace)).toMatchObject([{ kind: Kind.TRACE_EXIT_KIND_MEMBER, member: '' }]);
    expect(JSON.stringify(trace)).not.toMatch(/south|edge-b\/1"|0x/);
  });

  test('keeps a team to its architecture', async () => {
    const team = await tracerFor('xia', { role: v1.Role.ROLE_TEAM, architecture: 'xia' });
    const frame = udpFrame(north, south, Buffer.alloc(18));
    await expect(team.trace({ port: north.port, frame })).rejects.toThrow('not frames');
    const asked = { fromMember: 'north', destination: south.address, architecture: 'ip' };
    await expect(team.trace(asked)).rejects.toThrow('only for');
    const own = await team.trace({
      fromMember: 'north',
      destination: hashedXid(XidType.AD, 'east'),
    });
    expect(endsOf(own)[0].member).toBe('east');
  });
});

test('the commands print a trace and the looking glass', async () => {
  const hex = udpFrame(north, east, Buffer.alloc(18)).toString('hex');
  const [refused, json, routes, resolved, bad] = await Promise.all([
    exchange.cli(['trace', '--port', north.port, '--frame', hex, '--verbose']),
    exchange.cli(['trace', '--from', 'north', south.address, '--json']),
    exchange.cli(['glass', 'routes', 'ip', '192.', '--member', 'east', '--json']),
    exchange.cli(['glass', 'resolve', 'ndn', '/br/south/east/a', '--from', 'north']),
    exchange.cli(['trace', '--port', north.port, '--frame', '0g']),
  ]);
  expect(refused.stdout).toMatch(/hit +ip\.macs +forward +p4\/ip\/ip\.p4:\d+\n +key mac=0x02/);
  expect(refused.stdout).toContain('=> Dropped on edge-b/2 as not_peering: The two members do not');
  expect(JSON.parse(json.stdout).hops[2].exits).toMatchObject([{ kind: 'member' }]);
  expect(JSON.parse(routes.stdout)).toMatchObject([
    { destination: '192.0.2.3', state: 'accepted' },
  ]);
  expect(resolved.stdout).toMatch(/^\/br\/south\/east +east +edge-b\/2 +static +accepted/m);
  expect([bad.code, bad.stderr]).toEqual([1, expect.stringContaining('"g" is not one')]);
});

describe('each drop reason', () => {
  const senders = new Map();

  beforeAll(async () => {
    const link = exchange.model.links
      .flatMap(({ ends }) => ends)
      .find((end) => `${end.switch}/${end.number}` === linkPort);
    const tunnel = await VxlanMember.open({ ...link.attachment, remote: '127.0.0.1:0' });
    await exchange.process('npc.edge-a').stop();
    let address;
    exchange.bus.follow(topologyTopic, ({ switches }) => (address = switches[0].attachAddress));
    const place = { device: 'edge-a', port: 480, secret: attachSecret };
    const npc = new HelperPort({ ...place, address: () => address });
    await npc.open();
    await waitFor('the NPC port', () => npc.status().state === 'up');
    senders.set(linkPort, tunnel);
    senders.set(npcPort, { send: (frame) => npc.send(frame, 0, frame.length) });
    closers.push(
      () => tunnel.close(),
      () => npc.close(),
    );
  });

  test('has a case in a *.cases.ts file', () => {
    const covered = ['none', ...unreachableReasons, ...cases.map(([reason]) => reason)];
    const missing = dropReasons.filter(
      ({ code, name }) => code < firstGeneratedCode && !covered.includes(name),
    );
    expect(missing).toEqual([]);
  });

  test.each(cases)('%s is named by the trace and counted where it says', async (reason, offend) => {
    const { port, frame, burst } = await offend(exchange);
    const dropsOf = async (count) =>
      endsOf(await tracer.trace({ port, frame, burst: count })).filter((end) => end.reason);
    const drops = await dropsOf(burst);
    expect(drops).toMatchObject([{ reason, description: expect.stringMatching(/^[A-Z].+\.$/) }]);

    const counted = async () => (await exchange.drops(drops[0].port))[reason] ?? 0;
    const before = await counted();
    const sender = senders.get(port) ?? (await exchange.member(port));
    if (burst) {
      expect(await dropsOf(burst - 1)).not.toContainEqual(expect.objectContaining({ reason }));
      // The meter refills while the frames are on their way, so one burst may not be enough.
      await waitFor(`a count of ${reason}`, async () => {
        Array.from({ length: burst }, () => sender.send(frame));
        return (await counted()) > before;
      });
    } else {
      sender.send(frame);
      await waitFor(`a count of ${reason}`, async () => (await counted()) > before);
      expect(await counted()).toBe(before + 1);
    }
  });
});
