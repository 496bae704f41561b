import { randomInt } from 'node:crypto';
import { produce } from '@ndn/endpoint';
import { Data, Interest, Name } from '@ndn/packet';
import { v1 } from '@fixp/api';
import { EtarchHost, joinWorkspace } from '@fixp/etarch/etcp';
import { startExchange } from '@fixp/exchange-harness';
import { arpMessage, udpFrame, VxlanMember } from '@fixp/frames';
import { NackError, NdnClient } from '@fixp/ndn/client';
import { formatMac, parseMac, waitFor } from '@fixp/util';
import { encodeEthernet, encodeXip, Ethertype, parseAddress } from '@fixp/xia/xip';

const [north, south, east, west] = ['north', 'south', 'east', 'west'].map((name, index) => ({
  name,
  number: index + 1,
  port: `edge/${index + 1}`,
  mac: `02:00:00:00:00:0${index + 1}`,
  address: `192.0.2.${index + 1}`,
}));
const spareMac = '02:00:00:00:01:02';
const xiaMac = '02:00:00:00:00:fe';
const service = `SID:${'5'.repeat(40)}`;

const memberOf = ({ name, number, port, mac, address }) => ({
  ports: {
    [port]: {
      vxlan: { listen: '127.0.0.1:14001', remote: `127.0.0.1:2400${number}`, vni: number },
      mac,
      ip: { addresses: [address] },
      etarch: {},
      xia: { routes: ['south', 'west'].includes(name) ? [service] : [] },
      ndn: { faces: [`udp://127.0.0.1:1636${number}`], allow: [`/${name}`, '/wired'] },
    },
  },
});
const file = {
  name: 'ports',
  xia: { mac: xiaMac },
  switches: { edge: {} },
  members: Object.fromEntries([north, south, east, west].map((one) => [one.name, memberOf(one)])),
};
file.members.south.ports[south.port].ndn.routes = ['/wired'];

let exchange;
const closers = [];

beforeAll(async () => {
  exchange = await startExchange(file);
  for (const host of [north, south, east]) {
    host.link = await exchange.member(host.port);
  }
});
afterEach(() => exchange.apply(file));
afterAll(async () => {
  await Promise.all(closers.map((close) => close()));
  await exchange?.stop();
});

async function fixp(...words) {
  const { code, stdout, stderr } = await exchange.cli(words);
  expect([code, stderr]).toEqual([0, '']);
  return stdout;
}

const portOf = async ({ port: name }) => (await exchange.client.members.getPort({ name })).port;
const dropsOf = async ({ port }, reason) => (await exchange.drops(port))[reason] ?? 0;

async function update(host, request) {
  const { name, revision: expectedRevision } = await portOf(host);
  const { outcome } = await exchange.client.members.updatePort({
    name,
    expectedRevision,
    ...request,
  });
  expect(outcome.problems).toEqual([]);
}

async function crosses(from, to) {
  const frame = udpFrame(from, to, Buffer.from(`${randomInt(1e12)}`));
  from.link.send(frame);
  await to.link.next((arrived) => arrived.equals(frame));
}

async function ndnClient({ port }) {
  const [face] = exchange.model.ports.find(({ name }) => name === port).planes.ndn.faces;
  const client = await NdnClient.connect(face);
  closers.push(() => client.close());
  return client;
}

/** `data`, `nack` or `silence`. */
function ask(client, prefix, lifetimeMs = 10_000) {
  return client
    .ask(new Interest(`${prefix}/${randomInt(1e12)}`, Interest.Lifetime(lifetimeMs)))
    .then(
      (data) => (data ? 'data' : 'silence'),
      (error) => (error instanceof NackError ? 'nack' : Promise.reject(error)),
    );
}

async function metricOf(processName, pattern) {
  const text = await (
    await fetch(`http://${exchange.process(processName).spec.http}/metrics`)
  ).text();
  return Number(new RegExp(`^${pattern} (\\d+)$`, 'm').exec(text)?.[1] ?? NaN);
}

function xipFrom({ mac }) {
  return encodeEthernet({
    destination: parseMac(xiaMac),
    source: parseMac(mac),
    ethertype: Ethertype.Xip,
    payload: encodeXip({ destination: parseAddress(service) }),
  });
}

const hasEthertype = (ethertype) => (frame) => frame.readUInt16BE(12) === ethertype;

test('a tunnel whose member has gone shows in status, the list and the metrics', async () => {
  const { attachment } = exchange.model.ports.find(({ name }) => name === west.port);
  const linkIs = (health) => waitFor('the link', async () => (await portOf(west)).link === health);
  const metric = () => metricOf('fabric', 'fixp_port_link_up{port="edge/4".*}');
  const link = await VxlanMember.open(attachment);
  await crosses({ ...west, link }, north).finally(() => link.close());
  await waitFor('the link', async () => (await metric()) === 1);
  expect(await fixp('status')).not.toMatch(new RegExp(`^${west.port}`, 'm'));

  north.link.send(udpFrame(north, west, Buffer.alloc(18)));
  await linkIs(v1.Health.HEALTH_DOWN);
  expect(await fixp('status')).toMatch(/^edge\/4 +west +active +down +ICMP says/m);
  expect(JSON.parse(await fixp('port', 'list', '--json'))[3]).toMatchObject({ link: 'down' });
  expect(await metric()).toBe(0);
});

test('a port in quarantine is counted and captured, reaches nobody, and comes back whole', async () => {
  const [consumer, producer] = await Promise.all([north, south].map(ndnClient));
  produce('/south', async ({ name }) => new Data(name), { fw: producer.fw });
  await producer.register(new Name('/south'));
  await waitFor('the NDN route', async () => (await ask(consumer, '/south')) === 'data');
  const hosts = [north, south].map(({ link, mac }) => new EtarchHost(link, mac));
  closers.push(() => hosts.forEach((host) => host.stop()));
  for (const [index, host] of hosts.entries()) {
    await joinWorkspace(host, { entity: `e${index}`, workspace: 'hall' });
  }
  const westLink = await exchange.member(west.port);

  await fixp('port', 'set', south.port, '--state', 'quarantine');
  await crosses(east, north);
  await crosses(north, east);
  [north, south, east].forEach(({ link }) => link.clear());
  const before = (await exchange.traffic(south.port)).framesIn;
  const capture = exchange.client
    .service(v1.CaptureServiceService)
    .capturePort({ port: south.port });
  const captured = capture[Symbol.asyncIterator]();
  await captured.next();
  const ping = udpFrame(south, north, Buffer.alloc(18));
  [ping, arpMessage('request', south, { address: north.address }), xipFrom(south)].forEach(
    (frame) => south.link.send(frame),
  );
  hosts[1].send('hall', Buffer.from('out'));
  await waitFor('the drops', async () => (await dropsOf(south, 'port_quarantined')) === 4);
  expect((await exchange.traffic(south.port)).framesIn).toBe(before + 4);
  expect((await captured.next()).value.frames[0].data).toEqual(ping);
  await captured.return();

  north.link.send(udpFrame(north, south, Buffer.alloc(18)));
  north.link.send(arpMessage('request', north, { address: south.address }));
  hosts[0].send('hall', Buffer.from('in'));
  north.link.send(xipFrom(north));
  await westLink.next(hasEthertype(Ethertype.Xip));
  expect([await ask(consumer, '/south'), await ask(consumer, '/wired')]).toEqual(['nack', 'nack']);
  // An active port would have had a Nack for this name.
  expect(await ask(producer, '/nobody', 300)).toBe('silence');
  const npcDrops = 'fixp_npc_drops_total{.*edge/2.*port_inactive.*}';
  await waitFor("the NPC's count", async () => (await metricOf('npc.edge', npcDrops)) > 0);
  await crosses(east, north);
  expect([north.link.frames.length, south.link.frames, east.link.frames]).toEqual([1, [], []]);
  expect(await fixp('status')).toMatch(/^edge\/2 +south +quarantine +up/m);

  await update(south, { state: v1.PortState.PORT_STATE_DISABLED });
  south.link.send(ping);
  await waitFor('the drop', async () => (await dropsOf(south, 'port_disabled')) === 1);

  await fixp('port', 'set', south.port, '--state', 'active');
  await crosses(north, south);
  expect(await ask(consumer, '/south')).toBe('data');
  hosts[0].send('hall', Buffer.from('back'));
  await south.link.next((frame) => frame.includes('back'));
  expect((await exchange.apply(file)).changes).toEqual([]);
});

test('an architecture that is turned off comes back with its settings', async () => {
  await fixp('port', 'set', south.port, '--disable', 'ip');
  expect(Object.keys((await portOf(south)).architectures)).not.toContain('ip');
  await fixp('port', 'set', south.port, '--enable', 'ip');
  expect((await exchange.apply(file)).changes).toEqual([]);
});

test('a disabled port may lack its interface', async () => {
  const ports = { 'edge/9': { interface: 'not-there-yet', state: 'disabled' } };
  const { problems } = await exchange.apply({
    ...file,
    members: { ...file.members, next: { ports } },
  });
  expect(problems).toEqual([]);
});

test('during a swap either router is reached, and the swap ends with one command', async () => {
  const consumer = await ndnClient(north);
  const destinations = async () => {
    south.link.clear();
    north.link.send(xipFrom(north));
    void ask(consumer, '/wired', 100);
    const frames = [Ethertype.Xip, 0x8624].map((type) => south.link.next(hasEthertype(type)));
    return (await Promise.all(frames)).map((frame) => formatMac(frame.subarray(0, 6)));
  };
  await fixp('port', 'set', south.port, '--second-mac', spareMac);
  await crosses(south, north);
  await crosses({ ...south, mac: spareMac }, north);
  await crosses(north, { ...south, mac: spareMac });
  expect(await destinations()).toEqual(['ff:ff:ff:ff:ff:ff', '01:00:5e:00:17:aa']);

  await fixp('port', 'set', south.port, '--mac', spareMac.replaceAll(':', '-'));
  expect(await portOf(south)).toMatchObject({ mac: spareMac, secondMac: '' });
  expect(await destinations()).toEqual([spareMac, spareMac]);
  south.link.send(udpFrame(south, north, Buffer.alloc(18)));
  await waitFor('the drop', async () => (await dropsOf(south, 'forged_source_mac')) === 1);
});

test('a port at twice its limit delivers the limit, and its neighbour loses nothing', async () => {
  // At this rate the burst lasts 0.6 s, so the result does not depend on a quiet machine.
  const [limit, frameBytes, warmUpMs, measuredMs] = [200e3, 250, 1000, 4000];
  const intervalMs = (1000 * 8 * frameBytes) / (2 * limit);
  await fixp('port', 'set', north.port, '--rate-limit', '200k');
  south.link.clear();
  const [start, total] = [performance.now(), (warmUpMs + measuredMs) / intervalMs];
  let sent = 0;
  await waitFor(
    'the traffic',
    () => {
      for (; sent < Math.min(total, (performance.now() - start) / intervalMs); sent++) {
        const payload = Buffer.alloc(frameBytes - 42, Number(sent * intervalMs >= warmUpMs));
        [north, east].forEach((from) => from.link.send(udpFrame(from, south, payload)));
      }
      return sent === total;
    },
    { intervalMs },
  );
  const from = ({ mac }) =>
    south.link.frames.filter(
      (frame) => frame.length === frameBytes && formatMac(frame.subarray(6, 12)) === mac,
    );
  await waitFor("all of the neighbour's frames", () => from(east).length === total);
  const measured = from(north).filter((frame) => frame.at(-1) === 1).length;
  const share = (8 * frameBytes * measured) / (measuredMs / 1000) / limit;
  expect(share).toBeGreaterThan(0.9);
  expect(share).toBeLessThan(1.1);
  expect(await dropsOf(east, 'rate_limit_exceeded')).toBe(0);
});

test("NDN's limit also holds on faces that do not pass through the switch", async () => {
  const consumer = await ndnClient(east);
  const long = `/nobody/${'a'.repeat(4000)}`;
  await update(east, { setRateLimits: { ndn: 8000n } });
  const answers = [];
  while (answers.length < 30 && !answers.includes('silence')) {
    answers.push(await ask(consumer, long, 1500));
  }
  expect([answers[0], answers.at(-1)]).toEqual(['nack', 'silence']);
  await update(east, { setRateLimits: { ndn: 0n } });
  expect(await ask(consumer, long)).toBe('nack');
});
