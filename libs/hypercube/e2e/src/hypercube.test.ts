import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'yaml';
import { v1 } from '@fixp/api';
import { startExchange, SteadyTraffic } from '@fixp/exchange-harness';
import { arpMessage, ethernetFrame, udpFrame } from '@fixp/frames';
import { ndnGroupMac } from '@fixp/ndn/forwarder';
import { ndnEthertype, parseName } from '@fixp/ndn/p4nf';
import { encodeData, encodeInterest } from '@fixp/ndn/wire';
import { exampleFile, runCli, temporaryFolder } from '@fixp/test-kit';
import { waitFor } from '@fixp/util';
import { encodeXip, Ethertype, parseAddress } from '@fixp/xia/xip';

const near = { mac: '00:00:00:00:00:01', address: '198.51.100.1' };
const far = { mac: '00:00:00:07:00:02', address: '198.51.100.72' };
const example = exampleFile('hypercube.yaml');

describe('without an exchange', () => {
  const hypercube = (words) => runCli(['hypercube', ...words.split(' ')]);

  test('tables prints JSON, and flows for Open vSwitch', async () => {
    const { stdout } = await hypercube(
      'tables --dimensions 2 --fail-node 1 --fail-link 2-3 --json',
    );
    expect(JSON.parse(stdout)).toEqual({
      nodes: [
        { node: 0, rules: [{ value: 2, mask: 2, priority: 2, neighbor: 2 }] },
        { node: 1, rules: [] },
        { node: 2, rules: [{ value: 0, mask: 2, priority: 2, neighbor: 0 }] },
        { node: 3, rules: [] },
      ],
    });
    expect((await hypercube('tables --dimensions 3 --node 0 --ovs')).stdout).toContain(
      'priority=2,dl_dst=00:00:00:02:00:00/ff:ff:ff:fe:00:00,actions=output:3\n',
    );
  });

  test('analyze reports and plots', async () => {
    const folder = temporaryFolder();
    const plot = join(folder, 'cube.svg');
    const { stdout } = await hypercube(
      `analyze --dimensions 3 --fail-link 0-1 --json --plot ${plot}`,
    );
    expect(JSON.parse(stdout)).toMatchObject({
      links: 11,
      entries: { max: 4, uncompacted: 7 },
      reuni: { delivered: 56, stretch: { max: 1 } },
      xor: { lost: 8 },
    });
    expect(readFileSync(plot, 'utf8')).toContain('Link load');
    rmSync(folder, { recursive: true });
  });

  test('a link that the cube does not have is refused', async () => {
    const { code, stderr } = await hypercube('tables --dimensions 3 --fail-link 0-3');
    expect([code, stderr]).toEqual([1, expect.stringContaining('There is no link 0-3')]);
  });
});

describe('hypercube.yaml', () => {
  let exchange, cubes, nearEnd, farEnd;
  const downLinks = async () => (await cubes.listHypercubes()).cubes[0].downLinks;
  const steady = () =>
    new SteadyTraffic(nearEnd, farEnd, (payload) => udpFrame(near, far, payload));
  const carried = async (port, architecture) =>
    (await exchange.traffic(port, architecture)).framesOut;

  async function expectArrival(from, to, frame) {
    from.send(frame);
    expect(await to.next((arrived) => arrived.equals(frame))).toEqual(frame);
  }

  beforeAll(async () => {
    exchange = await startExchange(example, { planes: ['hypercube', 'xia', 'ndn'] });
    cubes = exchange.client.service(v1.HypercubeServiceService);
    [nearEnd, farEnd] = [await exchange.member('dc-0/1'), await exchange.member('dc-7/1')];
  });

  afterAll(() => exchange?.stop());

  test('the looking glass gives the path, and a frame that takes it', async () => {
    const glass = exchange.client.service(v1.LookingGlassServiceService);
    const request = { architecture: 'hypercube', destination: far.address, fromMember: 'lab' };
    const { explanation, sampleFrame, samplePort } = await glass.resolve(request);
    expect(explanation).toContain('by way of dc-0, dc-4, dc-6, dc-7');
    expect(samplePort).toBe('dc-0/1');
    await expectArrival(nearEnd, farEnd, Buffer.from(sampleFrame));
    expect((await glass.listGlassRoutes(request)).routes).toHaveLength(3);
  });

  test('traffic goes round a cut, and restarts of the plane and the fabric rewrite nothing', async () => {
    const before = steady();
    await before.flowing();
    await exchange.cut('dc-6/400');
    await waitFor('the cut to be found', async () => (await downLinks()).length > 0);
    expect(await before.stop()).toMatchObject({ duplicated: 0 });
    expect(await downLinks()).toEqual([{ first: 6, second: 7 }]);
    const metrics = await fetch(`http://${exchange.process('hypercube').spec.http}/metrics`);
    expect(await metrics.text()).toMatch(/fixp_hypercube_links_down\{cube="dc".*\} 1/);

    await cubes.addHypercubeMachine({ name: 'kept', port: 'dc-7/1', addresses: ['198.51.100.9'] });
    await exchange.settle();
    const after = steady();
    for (const names of [['hypercube'], ['fabric', 'hypercube']]) {
      const writes = names.includes('fabric') ? 0 : await exchange.writes();
      await Promise.all(names.map((name) => exchange.process(name).stop()));
      await Promise.all(names.map((name) => exchange.process(name).start()));
      await exchange.settle();
      expect(await exchange.writes()).toBe(writes);
    }
    expect(await cubes.removeHypercubeMachine({ name: 'kept' })).toEqual({ removed: true });

    await exchange.mend('dc-6/400');
    const used = await carried('dc-6/400', 'hypercube');
    await waitFor(
      'the link to be used',
      async () => (await carried('dc-6/400', 'hypercube')) > used,
    );
    expect(await after.stop()).toMatchObject({ lost: 0, duplicated: 0 });
  });

  test('a machine is added and moved, and is out of service while the file has no room for it', async () => {
    const machine = (words) => exchange.cli(['hypercube', 'machine', ...words.split(' ')]);
    expect((await machine('add web dc-0/1 --ip 198.51.100.5')).stdout).toContain(
      '00:00:00:00:00:02',
    );
    const web = { mac: '00:00:00:07:00:03', address: '198.51.100.5' };
    expect((await machine('move web dc-7/1')).stdout).toContain(web.mac);
    const announcement = arpMessage('request', web, { address: web.address });
    await nearEnd.next((frame) => frame.equals(announcement));
    await expectArrival(farEnd, nearEnd, udpFrame(web, near, Buffer.from('moved')));

    await exchange.apply(example.replace('198.51.100.71', web.address));
    expect((await machine('list')).stdout).toMatch(/web .* the exchange file gives 198.51.100.5/);
    await exchange.apply(example);
    await expectArrival(farEnd, nearEnd, udpFrame(web, near, Buffer.from('back')));
  });

  test("XIA and NDN cross the cube's links beside its own traffic, and a joined cube stays apart", async () => {
    const file = parse(example);
    const vxlan = (vni) => ({
      listen: `127.0.0.1:1400${vni}`,
      remote: `127.0.0.1:2400${vni}`,
      vni,
    });
    const [northMac, southMac, routerMac] = ['01', '02', 'fe'].map(
      (end) => `02:00:00:00:00:${end}`,
    );
    const domain = `AD:${'b'.repeat(40)}`;
    file.hypercubes.twin = { dimensions: 1 };
    file.links = [['dc-7/31', 'twin-0/31']];
    file.xia = { mac: routerMac };
    file.members.north = {
      ports: { 'dc-0/2': { vxlan: vxlan(3), mac: northMac, xia: {}, ndn: {} } },
    };
    const routes = { xia: { routes: [domain] }, ndn: { routes: ['/south'] } };
    file.members.south = { ports: { 'twin-1/2': { vxlan: vxlan(4), mac: southMac, ...routes } } };
    const hypercube = { machines: [{ mac: near.mac, ip: near.address }] };
    file.members.lab.ports['twin-0/1'] = { vxlan: vxlan(5), hypercube };
    await exchange.apply(file);
    const [north, south, twin] = await Promise.all(
      ['dc-0/2', 'twin-1/2', 'twin-0/1'].map((port) => exchange.member(port)),
    );

    const traffic = steady();
    await traffic.flowing();
    const payload = Buffer.from('across the cube');
    const name = parseName('/south/hello');
    const packets = [
      [north, south, Ethertype.Xip, encodeXip({ destination: parseAddress(domain), payload })],
      [north, south, ndnEthertype, encodeInterest({ name, nonce: 1 })],
      [south, north, ndnEthertype, encodeData({ name, content: payload })],
    ];
    for (const [from, to, ethertype, packet] of packets) {
      const destination = ethertype === ndnEthertype ? ndnGroupMac : routerMac;
      from.send(
        ethernetFrame(destination, from === north ? northMac : southMac, ethertype, packet),
      );
      await to.next((frame) => frame.includes(packet.subarray(-10)));
    }
    expect(await traffic.stop()).toMatchObject({ lost: 0, duplicated: 0 });
    for (const architecture of ['xia', 'ndn', 'hypercube']) {
      const counts = await Promise.all(
        [400, 401, 402].map((port) => carried(`dc-0/${port}`, architecture)),
      );
      expect(Math.max(...counts)).toBeGreaterThan(0);
    }

    twin.send(udpFrame(near, far, payload));
    twin.send(arpMessage('request', near, { address: far.address }));
    await waitFor('two drops', async () => (await exchange.drops('twin-0/1')).unknown_neighbour);
    expect(await exchange.drops('twin-0/1')).toEqual({
      hypercube_unreachable: 1,
      unknown_neighbour: 1,
    });
  });
});
