import { once } from 'node:events';
import { startExchange } from '@fixp/exchange-harness';
import * as kit from '@fixp/test-kit';
import { waitFor } from '@fixp/util';

const missing = kit.whyNoBird() ?? kit.whyNoFrr();
const manual = (name) => kit.pageFile('architectures/ip.md', name);
const numbers = { north: 1, south: 2 };
const lanOf = (name) => [`192.0.2.${numbers[name]}`, `2001:db8::${numbers[name]}`];
/** An address in each prefix that the member announces. */
const behind = {
  north: ['198.51.100.1', '2001:db8:a::1'],
  south: ['203.0.113.1', '2001:db8:b::1'],
};
const macs = ['02:00:00:00:00:01', '02:00:00:00:01:01', '02:00:00:00:02:01'];
const pingsPerSecond = 50;

function fileWith(northMacs) {
  const port = (name, own) => ({ interface: name, ...own, ip: { addresses: lanOf(name) } });
  return {
    name: 'routers',
    switches: { 'edge-a': {}, 'edge-b': {} },
    links: [['edge-a/31', 'edge-b/31']],
    members: {
      north: { ports: { 'edge-a/1': port('north', northMacs) } },
      south: { ports: { 'edge-b/1': port('south', { mac: '02:00:00:00:00:02' }) } },
    },
  };
}

kit.describeIf(!missing, missing)('BIRD and FRR, configured as the manual says', () => {
  const hosts = {};
  const linkLocals = {};
  let network, exchange, bird, frr;

  const sysctl = (name, ...settings) => hosts[name].run('sysctl', '-w', ...settings);

  async function plugIn(name) {
    await hosts[name].ip('link set eth0 down');
    await sysctl(
      name,
      ...manual('sysctl.conf').replaceAll(' ', '').trim().split('\n'),
      `net.ipv6.conf.eth0.stable_secret=2001:db8::${numbers[name]}`,
      // Otherwise a stale entry would mend itself in the end, and hide a missing announcement.
      ...[4, 6].map((version) => `net.ipv${version}.neigh.eth0.delay_first_probe_time=3600`),
    );
    await hosts[name].ip(
      'link set eth0 up',
      `address add ${lanOf(name)[0]}/24 dev eth0`,
      `address add ${lanOf(name)[1]}/64 dev eth0`,
      ...behind[name].map((address) => `address add ${address} dev lo`),
    );
    linkLocals[name] = await waitFor(`the addresses of ${name}`, async () => {
      const shown = await hosts[name].ip('address show dev eth0');
      return !shown.includes('tentative') && /(fe80:\S+)\/64 .*stable-privacy/.exec(shown)?.[1];
    });
  }

  beforeAll(async () => {
    network = await kit.TestNetwork.open();
    for (const [name, number] of Object.entries(numbers)) {
      hosts[name] = await network.addVethHost(name, { mac: `02:00:00:00:00:0${number}` });
    }
    exchange = await startExchange(fileWith({ mac: macs[0] }), { planes: ['ip'] });
    await Promise.all(Object.keys(hosts).map(plugIn));
    bird = await kit.startBird(hosts.north, manual('bird.conf'));
    frr = await kit.startFrr(hosts.south, manual('frr.conf'));
  });

  afterAll(async () => {
    await Promise.all([bird?.stop(), frr?.stop(), exchange?.stop()]);
    await network?.close();
  });

  const pingArguments = (index) => ['-I', behind.south[index], behind.north[index]];

  async function expectPings(...options) {
    for (const index of [0, 1]) {
      const output = await hosts.south.run(
        'ping',
        '-c3',
        '-A',
        '-W20',
        ...options,
        ...pingArguments(index),
      );
      expect(output).toContain('3 packets transmitted, 3 received');
    }
  }

  async function expectPingsFromEmptyCaches() {
    await Promise.all(Object.values(hosts).map((host) => host.ip('neighbour flush dev eth0')));
    await expectPings();
  }

  /** How many pings in one version of IP get no answer, from before `change` until after it. */
  async function lostDuring(index, change) {
    const ping = hosts.south.start('ping', [
      `-i${1 / pingsPerSecond}`,
      '-w90',
      ...pingArguments(index),
    ]);
    let output = '';
    ping.stdout.on('data', (data) => (output += data));
    const answered = () =>
      [...output.matchAll(/icmp_seq=(\d+) ttl/g)].map(([, one]) => Number(one));
    await waitFor('an answer', () => answered().length > 0);
    await change();
    const before = answered().length;
    await waitFor('answers again', () => answered().length > before + pingsPerSecond / 2);
    ping.kill();
    await once(ping, 'close');
    return Math.max(...answered()) - new Set(answered()).size;
  }

  test('exchange prefixes, and carry their traffic by a stable-privacy next hop', async () => {
    await frr.waitFor('show ip route', /B>\* 198.51.100.0\/24 .* via 192.0.2.1,/);
    await frr.waitFor(
      'show ipv6 route',
      new RegExp(`B>\\* 2001:db8:a::/48 .* via ${linkLocals.north},`),
    );
    await bird.waitFor('show route', /203.0.113.0\/24.*2001:db8:b::\/48/s);
    await waitFor("north's kernel", async () =>
      /2001:db8:b::/.test(await hosts.north.run('ip', '-6', 'route')),
    );
    await expectPingsFromEmptyCaches();
    const { stdout } = await exchange.cli(['glass', 'routes', 'ip', linkLocals.north]);
    expect(stdout).toMatch(/north +edge-a\/1 +learned/);
    expect(await hosts.south.ip(`neighbour show ${linkLocals.north}`)).toContain(' router ');
  });

  test('fragments pass, with the hop limit of discovery too', () => expectPings('-s4000', '-t255'));

  test("another member cannot take the next hop's address", async () => {
    await hosts.south.ip(`address add ${linkLocals.north}/64 dev eth0`);
    await waitFor('the duplicate to be found', async () =>
      (await hosts.south.ip('address show dev eth0')).includes('dadfailed'),
    );
    await hosts.south.ip(`address delete ${linkLocals.north}/64 dev eth0`);
    await expectPingsFromEmptyCaches();
  });

  test('a router swap under a second MAC loses under a second', async () => {
    const swap = async () => {
      await exchange.apply(fileWith({ mac: macs[0], secondMac: macs[1] }));
      await hosts.north.ip(`link set eth0 address ${macs[1]}`);
      await waitFor('south to hear the router', async () =>
        (await hosts.south.ip(`neighbour show ${linkLocals.north}`)).includes(macs[1]),
      );
      await exchange.apply(fileWith({ mac: macs[1] }));
    };
    let ipv6;
    const ipv4 = await lostDuring(0, async () => (ipv6 = await lostDuring(1, swap)));
    expect(Math.max(ipv4, ipv6)).toBeLessThan(pingsPerSecond);
  });

  test('peers follow a new MAC at once though the router says nothing', async () => {
    await sysctl('north', 'net.ipv4.conf.eth0.arp_notify=0', 'net.ipv6.conf.eth0.ndisc_notify=0');
    await hosts.north.ip(`link set eth0 address ${macs[2]}`);
    await exchange.apply(fileWith({ mac: macs[2] }));
    for (const address of [lanOf('north')[0], linkLocals.north]) {
      await waitFor(`south to hear of ${address}`, async () =>
        (await hosts.south.ip(`neighbour show ${address}`)).includes(macs[2]),
      );
    }
    await expectPings();
  });

  test('the next hop is still known after a restart, and with the control services down', async () => {
    await exchange.process('ip').stop();
    await exchange.process('ip').start();
    await exchange.settle();
    const { stdout } = await exchange.cli(['glass', 'routes', 'ip', linkLocals.north]);
    expect(stdout).toContain('learned');
    await Promise.all(exchange.controlProcesses.map((process) => process.stop()));
    await expectPingsFromEmptyCaches();
  });
});
