// FIXP's own protocols, between ports of the least MTU, of the greatest, and of both.
import { randomBytes } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { v1 } from '@fixp/api';
import { addGateway, demoFile, runDemos, withGatewayPage } from '@fixp/demo';
import { maxMtu, minMtu } from '@fixp/exchange-file';
import { startExchange } from '@fixp/exchange-harness';
import { ethernetFrame, VxlanMember } from '@fixp/frames';
import { findObject, nameOf, NdnClient, serveObject } from '@fixp/ndn/client';
import { ndnGroupMac } from '@fixp/ndn/forwarder';
import * as ndvr from '@fixp/ndn/ndvr';
import { ndnEthertype, parseName } from '@fixp/ndn/p4nf';
import { LinkReader, LinkWriter, Reassembler, spanOf } from '@fixp/ndn/wire';
import { freePorts, spawnCli } from '@fixp/test-kit';
import { parseMac, waitFor } from '@fixp/util';
import { announce, XiaHost } from '@fixp/xia/host';
import * as xip from '@fixp/xia/xip';

const [northPort, southPort] = ['edge-a/1', 'edge-b/1'];
const freePort = async () => (await freePorts(1))[0];
const rsaKey = xip.generateKey('rsa');
let exchange, file;

const portsOfEdge = (edge) =>
  Object.values(file.members)
    .flatMap(({ ports }) => Object.entries(ports))
    .flatMap(([name, port]) => (name.startsWith(`${edge}/`) ? [port] : []));

/** Over real links, NDN's packets cross the core in pieces of the members' greatest MTU. */
async function overVxlan([near, far]) {
  const [listen, remote] = (await freePorts(2)).map((port) => `127.0.0.1:${port}`);
  return {
    [near]: { vxlan: { listen, remote, vni: 999 } },
    [far]: { vxlan: { listen: remote, remote: listen, vni: 999 } },
  };
}

beforeAll(async () => {
  file = await demoFile(freePort);
  await addGateway(file, freePort);
  // Without faces, the gateway speaks NDN on the port itself.
  file.members.gateway.ports['edge-a/20'].ndn.faces = [];
  file.members.north.ports[northPort].ndn.ndvr = true;
  file.links[0] = await overVxlan(file.links[0]);
  file.links[2] = await overVxlan(file.links[2]);
  exchange = await startExchange(file, { fixedPorts: true });
});
afterAll(() => exchange?.stop());

async function withEnds(work) {
  const ports = [file.members.north.ports[northPort], file.members.south.ports[southPort]];
  const links = await Promise.all(ports.map(({ vxlan }) => VxlanMember.open(vxlan, { keep: 1 })));
  try {
    await work(...ports.map(({ mac, mtu }, index) => ({ link: links[index], mac, mtu })));
  } finally {
    await Promise.all(links.map((link) => link.close()));
  }
}

/** A member's NDVR router that speaks NDNLPv2 on its port. */
async function ndvrRouterOn({ link, mac, mtu }, name) {
  const service = exchange.client.service(v1.NdvrServiceService);
  const { key: anchor } = await service.createNdvrKey({ identity: '/fixp' });
  await service.createNdvrKey({ identity: '/fixp/%C1.Router/route-server' });
  const own = ndvr.createKey(parseName(name), { notBefore: 0, notAfter: Date.now() + 3_600_000 });
  const signed = await service.signNdvrKey({ certificate: own.certificate.packet });
  const [reader, writer] = [new LinkReader(), new LinkWriter()];
  const transmit = (bytes, start, end) =>
    link.send(ethernetFrame(ndnGroupMac, mac, ndnEthertype, bytes.subarray(start, end)));
  const router = new ndvr.Router({
    name: own.certificate.identity,
    clock: ndvr.systemClock,
    random: Math.random,
    timers: { ...ndvr.defaultTimers, fetchMs: [0, 0], deferMs: 0, answerMs: [0, 0] },
    multipath: true,
    faces: () => ['exchange'],
    send: (_, packet) => writer.send({ mtu, transmit }, spanOf(packet)),
    key: () => ({ ...own, certificate: ndvr.readCertificate(signed.key.certificate) }),
    anchors: () => [ndvr.readCertificate(anchor.certificate)],
    onRoute: () => undefined,
  });
  const reassembler = new Reassembler(16, () => undefined);
  link.listen((frame) => {
    if (frame.readUInt16BE(12) === ndnEthertype && !reader.read(frame, 14, frame.length, true)) {
      const packet = reader.fragmentCount > 1 ? reassembler.add(0, reader, 0) : reader;
      if (packet?.bytes) {
        router.receive('exchange', packet.bytes.subarray(packet.start, packet.end));
      }
    }
  });
  return router;
}

describe.each([
  [minMtu, minMtu, 'adap'],
  [minMtu, maxMtu, 'fst'],
  [maxMtu, minMtu, 'adap'],
  [maxMtu, maxMtu, 'fst'],
])('between MTUs of %i and %i, over %s', (northMtu, southMtu, core) => {
  const label = `${northMtu}-${southMtu}`;
  const staticRoutes = Array.from({ length: 100 }, (_, index) => `/br/south/${label}/${index}`);

  beforeAll(async () => {
    Object.keys(file.switches).forEach((edge) =>
      portsOfEdge(edge).forEach((port) => (port.mtu = edge === 'edge-a' ? northMtu : southMtu)),
    );
    file.ndn = { ...file.ndn, core };
    file.members.south.ports[southPort].ndn.routes = staticRoutes;
    await exchange.apply(file);
  });
  afterEach(async () => expect(await exchange.drops()).not.toHaveProperty('oversize'));

  test('the demos and the gateway work, and the probes keep every link up', async () => {
    const results = await runDemos(file, exchange.connection);
    expect(results.filter(({ failure }) => failure)).toEqual([]);
    await withGatewayPage(file, exchange.data, async (url) => expect(url).toMatch('index.html'));
    const { links } = await exchange.client.exchange.getStatus({});
    expect(new Set(links.map(({ health }) => health))).toEqual(new Set([v1.Health.HEALTH_UP]));
  });

  test("NDN's longest packets cross from Ethernet to Ethernet", () =>
    withEnds(async (...ends) => {
      const [north, south] = ends.map((end) => NdnClient.onEthernet(end));
      const [name, content] = [nameOf(`/br/south/long/${label}`), randomBytes(50_000)];
      try {
        serveObject(south, name, content, 8650);
        await south.register(name);
        const fetched = await buffer((await findObject(north, name)).chunks);
        expect(fetched.equals(content)).toBe(true);
      } finally {
        await Promise.all([north.close(), south.close()]);
      }
    }));

  test('NDVR carries tables of many frames each way', () =>
    withEnds(async (north) => {
      const router = await ndvrRouterOn(north, `/fixp/%C1.Router/${label}`);
      const glass = exchange.client.service(v1.LookingGlassServiceService);
      const startsWith = `/br/north/${label}`;
      try {
        staticRoutes.forEach((_, index) => router.advertise(`${startsWith}/${index}`));
        await waitFor("the exchange's routes", () =>
          staticRoutes.every((prefix) => router.nextHops(prefix).length > 0),
        );
        const { routes } = await waitFor("the member's routes", async () => {
          const page = await glass.listGlassRoutes({ architecture: 'ndn', startsWith });
          return page.routes.length >= staticRoutes.length && page;
        });
        expect(routes.filter(({ reason }) => reason)).toEqual([]);
      } finally {
        router.stop();
      }
    }));

  test("XIA's announcements, errors, chunks and cache take the longest addresses", () =>
    withEnds(async (...ends) => {
      const [north, south] = ends.map(
        ({ link, mac, mtu }) => new XiaHost(link, parseMac(mac), { mtu }),
      );
      const xids = (length, type) =>
        Array.from({ length }, () => xip.hashedXid(type, randomBytes(8)));
      const sid = { xid: xip.deriveXid(xip.XidType.SID, rsaKey), key: rsaKey };
      await announce(north.routes, [north.identity, sid]);
      const announcements = xids(16, xip.XidType.SID).map((xid) => ({ xid }));
      expect((await north.routes.announce({ announcements })).refusals).toHaveLength(16);

      const longest = (intent) => xip.dagTo(intent, xids(xip.maxNodes - 1, xip.XidType.AD));
      const lost = { destination: longest(announcements[0].xid), source: longest(sid.xid) };
      const error = await north.endpoint.request(lost, 20_000, (packet) =>
        xip.isXcmp(packet) ? xip.decodeXcmp(packet.payload) : undefined,
      );
      expect(error.type).toBe(xip.XcmpType.Unreachable);

      const chunk = randomBytes(xip.maxChunkLength);
      const address = longest(xip.cidOf(chunk));
      south.chunks.set(xip.cidOf(chunk), chunk);
      await announce(south.routes, [{ xid: xip.cidOf(chunk) }]);
      expect((await north.fetchFile(address, { useCache: false })).bytes.equals(chunk)).toBe(true);
      await waitFor(
        'the chunk to come from the cache',
        async () => (await north.fetchFile(address)).chunksFromCache === 1,
        { intervalMs: 200 },
      );
    }));

  test('the commands chat in long lines, and move a file', async () => {
    const [original, copy] = ['original', 'copy'].map((name) => join(exchange.data, name + label));
    const whileRunning = async (words, ready, work) => {
      const running = spawnCli([...words, '--port', southPort], {
        env: { FIXP_DATA: exchange.data },
      });
      try {
        await running.printed(ready);
        await work(running);
      } finally {
        running.child.kill('SIGINT');
        await running.ended;
      }
    };
    const atNorth = async (words, input?) =>
      expect(await exchange.cli([...words, '--port', northPort], { input })).toMatchObject({
        code: 0,
      });
    const [room, line] = [label.padEnd(255, 'r'), `x${'é€'.repeat(2500)}\n`];
    await whileRunning(
      ['etarch', 'chat', 's'.repeat(255), room, '--stay'],
      /created/,
      async (chat) => {
        await atNorth(['etarch', 'chat', 'n'.repeat(255), room], line);
        await chat.printed(/€\n/);
        expect(chat.output.stdout).toBe(`[02:00:00:00:00:01] ${line}`);
      },
    );
    writeFileSync(original, randomBytes(100_000));
    await whileRunning(['xia', 'put', original], /Serving/, ({ output }) =>
      atNorth(['xia', 'get', output.stdout.trim(), '--output', copy]),
    );
    expect(readFileSync(copy).equals(readFileSync(original))).toBe(true);
  });
});
