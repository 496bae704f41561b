import { startExchange } from '@fixp/exchange-harness';
import { ethernetFrame } from '@fixp/frames';
import { InterfacePort } from '@fixp/p4/ports';
import {
  describeIf,
  hasProgram,
  TestNetwork,
  transferOverTcp,
  whyNoNamespaces,
} from '@fixp/test-kit';
import { encodeXip, Ethertype, parseAddress } from '@fixp/xia/xip';

const missing = whyNoNamespaces();
const exchangeMac = '02:00:00:00:00:fe';
const members = {
  north: { number: 1, mac: '02:00:00:00:00:01', ad: 'a'.repeat(40) },
  south: { number: 2, mac: '02:00:00:00:00:02', ad: 'b'.repeat(40) },
};
const ipv4 = (name) => `192.0.2.${members[name].number}`;
const ipv6 = (name) => `2001:db8::${members[name].number}`;
const directions = [
  ['north', 'south'],
  ['south', 'north'],
];

describeIf(!missing, missing)('Linux hosts, north on a veth and south on kernel VXLAN', () => {
  const hosts = {};
  let network;
  let exchange;

  beforeAll(async () => {
    const optionsOf = (name) => ({
      mac: members[name].mac,
      addresses: [`${ipv4(name)}/24`, `${ipv6(name)}/64`],
    });
    const settingsOf = (name) => ({
      mac: members[name].mac,
      ip: { addresses: [ipv4(name), ipv6(name)] },
      xia: { routes: [`AD:${members[name].ad}`] },
    });
    network = await TestNetwork.open();
    hosts.north = await network.addVethHost('north', optionsOf('north'));
    const { host, vxlan } = await network.addVxlanHost(optionsOf('south'));
    hosts.south = host;
    exchange = await startExchange({
      name: 'linux-hosts',
      xia: { mac: exchangeMac },
      switches: { 'edge-a': {}, core: {}, 'edge-b': {} },
      links: [
        ['edge-a/31', 'core/1'],
        ['edge-b/31', 'core/2'],
      ],
      members: {
        north: { ports: { 'edge-a/1': { interface: 'north', ...settingsOf('north') } } },
        south: { ports: { 'edge-b/1': { vxlan, ...settingsOf('south') } } },
      },
    });
  });

  afterAll(async () => {
    await exchange?.stop();
    await network?.close();
  });

  async function expectPingsFromEmptyCaches() {
    for (const [from, to] of directions) {
      await Promise.all(Object.values(hosts).map((host) => host.ip('neighbour flush dev eth0')));
      expect(await hosts[from].ip('neighbour show dev eth0')).not.toContain('lladdr');
      for (const address of [ipv4(to), ipv6(to)]) {
        const output = await hosts[from].run('ping', '-c3', '-A', '-s1452', '-W20', address);
        expect(output).toContain('3 packets transmitted, 3 received, 0%');
      }
    }
  }

  /** Sends XIP packets from one host for as long as `during` takes. */
  async function whileSendingXia(from, to, during) {
    const destination = parseAddress(`AD:${members[to].ad}`);
    const packet = encodeXip({ destination, hopLimit: 9, payload: Buffer.from('beside IP') });
    const frame = ethernetFrame(exchangeMac, members[from].mac, Ethertype.Xip, packet);
    const port = new InterfacePort('eth0');
    await hosts[from].within(() => port.open());
    const timer = setInterval(() => port.send(frame, 0, frame.length), 10);
    try {
      return await during();
    } finally {
      clearInterval(timer);
      await port.close();
    }
  }

  test('ping each other over IPv4 and IPv6', expectPingsFromEmptyCaches);

  test.each([
    ['north', 'south', 'edge-b/1', ipv4],
    ['south', 'north', 'edge-a/1', ipv6],
  ])('move 100 MB from %s to %s intact, beside XIA', async (from, to, port, addressOf) => {
    const before = await exchange.traffic(port, 'xia');
    const { sent, received } = await whileSendingXia(from, to, () =>
      transferOverTcp(hosts[from], hosts[to], addressOf(to), 100_000_000),
    );
    expect(received).toEqual(sent);
    expect(await hosts[to].run('nstat', '-asz', 'TcpInCsumErrors')).toMatch(/Errors +0 /);
    const metrics = await fetch(`http://${exchange.process('switch').spec.http}/metrics`);
    const text = await metrics.text();
    expect(text).toContain('fixp_switch_port_up{switch="edge-a",port="1"} 1');
    expect(text).not.toMatch(/reason="(oversize|bad_offload)"/);
    expect((await exchange.traffic(port, 'xia')).framesOut).toBeGreaterThan(before.framesOut);
  });

  describeIf(hasProgram('tshark'), 'needs tshark')('with tshark', () => {
    test.each(directions)('XIA frames from %s are decoded at %s', async (from, to) => {
      const fields = ['eth.src', 'eth.dst', 'xip.hop_limit', 'xip.dst_dag_entry', '_ws.expert'];
      const capture = ['-i', 'eth0', '-c', '1', '-f', 'ether proto 0xc0de', '-T', 'fields'];
      const line = await whileSendingXia(from, to, () =>
        hosts[to].run('tshark', ...capture, ...fields.flatMap((field) => ['-e', field])),
      );
      expect(line.replace('\n', '').split('\t')).toEqual([
        exchangeMac,
        members[to].mac,
        '8',
        expect.stringContaining(`ad-${members[to].ad}`),
        '',
      ]);
    });
  });

  test('still ping with every control service, NATS and PostgreSQL stopped', async () => {
    const control = exchange.controlProcesses;
    expect(control.map(({ name }) => name)).toEqual(
      expect.arrayContaining(['exchange', 'fabric', 'ip', 'xia', 'nats', 'postgres']),
    );
    await Promise.all(control.map((process) => process.stop()));
    await expectPingsFromEmptyCaches();
  });
});
