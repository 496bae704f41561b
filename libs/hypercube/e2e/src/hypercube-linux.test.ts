import { v1 } from '@fixp/api';
import { startExchange } from '@fixp/exchange-harness';
import { InterfacePort } from '@fixp/p4/ports';
import * as kit from '@fixp/test-kit';
import { waitFor } from '@fixp/util';

const missing = kit.whyNoNamespaces();
const machines = {
  'dc-0/1': { mac: '00:00:00:00:00:01', addresses: ['198.51.100.1/24'] },
  'dc-7/1': { mac: '00:00:00:07:00:01', addresses: ['198.51.100.71/24'] },
};
const farAddress = '198.51.100.71';

kit.describeIf(!missing, missing)('Linux hosts on opposite corners of a cube', () => {
  const hosts = [];
  const relays = [];
  let network, exchange;
  const carried = async (port) => (await exchange.traffic(port, 'hypercube')).framesOut;
  const ping = async (address = farAddress) =>
    expect(await hosts[0].run('ping', '-c3', '-A', '-w30', address)).toMatch(/ [3-9] received/);

  /** The kernel's VXLAN cannot reach a socket on loopback, so the test carries each host's frames. */
  async function relay(port, name) {
    const member = await exchange.member(port);
    const near = new InterfacePort(name);
    near.onFrame = (buffer, offset, length) =>
      member.send(Buffer.from(buffer.subarray(offset, offset + length)));
    member.listen((frame) => {
      near.send(frame, 0, frame.length);
      member.clear();
    });
    await near.open();
    relays.push(near);
  }

  beforeAll(async () => {
    network = await kit.TestNetwork.open();
    const options = { fixedPorts: true, planes: ['hypercube'] };
    exchange = await startExchange(kit.exampleFile('hypercube.yaml'), options);
    for (const [port, settings] of Object.entries(machines)) {
      const name = `host${hosts.length}`;
      const isBare = port === 'dc-7/1';
      hosts.push(await network.addVethHost(name, isBare ? { mac: '02:00:00:00:00:99' } : settings));
      await relay(port, name);
    }
    await hosts[1].ip(kit.pageFile('architectures/hypercube.md', 'machine.ip'));
  });

  afterAll(async () => {
    await Promise.all(relays.map((port) => port.close()));
    await exchange?.stop();
    await network?.close();
  });

  test('ping each other, and again after a link on their path is cut', async () => {
    await ping();
    expect(await carried('dc-4/401')).toBeGreaterThanOrEqual(3);
    await exchange.cut('dc-4/401');
    await ping();
    expect(await carried('dc-4/400')).toBeGreaterThanOrEqual(3);
  });

  kit.describeIf(kit.hasProgram('iperf3'), 'needs iperf3')('with iperf3', () => {
    test('move 4 MB', async () => {
      hosts[1].start('iperf3', ['--server', '--one-off']);
      await waitFor('iperf3', async () => (await hosts[1].run('ss', '-ltn')).includes(':5201'));
      const report = await hosts[0].run('iperf3', '-c', farAddress, '-R', '-n', '4M', '--json');
      expect(JSON.parse(report).end.sum_received.bytes).toBeGreaterThanOrEqual(4 * 2 ** 20);
    });
  });

  test('follow a machine that moves, by the announcement alone', async () => {
    const cubes = exchange.client.service(v1.HypercubeServiceService);
    const addresses = ['198.51.100.9', '2001:db8::9'];
    await cubes.addHypercubeMachine({ name: 'vm', port: 'dc-0/1', addresses });
    await hosts[0].ip(
      'address add 2001:db8::1/64 dev eth0 nodad',
      ...addresses.map((ip) => `neighbour add ${ip} lladdr 00:00:00:00:00:02 dev eth0 nud stale`),
    );
    const { machine } = await cubes.moveHypercubeMachine({ name: 'vm', port: 'dc-7/1' });
    const updated = async () =>
      (await hosts[0].ip('neighbour show dev eth0')).split(machine.mac).length - 1;
    await waitFor('both caches to be corrected', async () => (await updated()) === 2);
    expect(machine.mac).toBe('00:00:00:07:00:03');
  });

  test('a cube that starts with a link down works, and uses the link once it is up', async () => {
    await Promise.all(relays.splice(0).map((port) => port.close()));
    await exchange.stop();
    await network.exchange.ip(
      'link add cable0 mtu 1600 type veth peer name cable4 mtu 1600',
      ...['cable0', 'cable4'].map((name) => `link set ${name} addrgenmode none`),
      'link set cable0 up',
    );
    const ports = Object.entries(machines).map(([port, { mac, addresses }], position) => {
      const hypercube = { machines: [{ mac, ip: addresses[0].replace('/24', '') }] };
      return [port, { interface: `host${position}`, hypercube }];
    });
    const file = {
      name: 'cabled',
      hypercubes: { dc: { dimensions: 3 } },
      links: [{ 'dc-0/402': { interface: 'cable0' }, 'dc-4/402': { interface: 'cable4' } }],
      members: { lab: { ports: Object.fromEntries(ports) } },
    };
    exchange = await startExchange(file, { planes: ['hypercube'] });
    await ping();
    expect(await carried('dc-0/402')).toBe(0);
    await network.exchange.ip('link set cable4 up');
    await waitFor('the link to be used', async () => {
      await ping();
      return (await carried('dc-0/402')) > 0;
    });
  });
});
