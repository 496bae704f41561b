import { once } from 'node:events';
import { existsSync, rmSync } from 'node:fs';
import { switchV1 } from '@fixp/api';
import { startExchange } from '@fixp/exchange-harness';
import { encodeProgram } from '@fixp/p4/compiler';
import { InterfaceChanges, PinFolder, whyNoKernelEngine } from '@fixp/p4/ebpf-engine';
import { P4RuntimeClient } from '@fixp/p4/runtime';
import { loadProgram, schema } from '@fixp/pipeline';
import {
  describeIf,
  hasProgram,
  temporaryFolder,
  TestNetwork,
  transferOverTcp,
  whyNoNamespaces,
} from '@fixp/test-kit';
import { packagePath, waitFor } from '@fixp/util';
import { credentials } from '@grpc/grpc-js';
import { pinFolderFor } from '../../../libs/platform/supervisor/src/pin-folder.js';

const missing =
  whyNoNamespaces() ?? whyNoKernelEngine() ?? (hasProgram('ethtool') ? undefined : 'needs ethtool');
const coreAddress = '127.0.0.1:9600';
const numbers = { north: 1, south: 2, east: 3, west: 4 };
const macOf = (name) => `02:00:00:00:00:0${numbers[name]}`;
const ipv4 = (name) => `192.0.2.${numbers[name]}`;
const ipv6 = (name) => `2001:db8::${numbers[name]}`;
const transferBytes = 8 << 20;

/**
 * North and, by VXLAN, west are on edge-a. East is an in-process link away. South is behind a core
 * switch in another process, with a link to it that passes super-frames whole and one that cannot.
 */
describeIf(!missing, missing)('the kernel engine, between Linux hosts', () => {
  const hosts = {};
  let data;
  let network, exchange, core;
  let coreLog = '';
  let changes = 0;

  async function startCore(...privileges) {
    if (core) await (core.kill('SIGKILL') && once(core, 'exit'));
    const env = {
      ...process.env,
      FIXP_SWITCH_ADDRESS: coreAddress,
      FIXP_HTTP_ADDRESS: '127.0.0.1:9601',
      FIXP_LOG_LEVEL: 'info',
    };
    const command = [...privileges, process.execPath, packagePath('dist', 'switch.js')];
    core = network.exchange.start('setpriv', command, env);
    coreLog = '';
    [core.stdout, core.stderr].forEach((stream) => stream.on('data', (text) => (coreLog += text)));
    await waitFor('the core switch', () => coreLog.includes('Listening'), { timeoutMs: 60_000 });
  }

  beforeAll(async () => {
    const optionsOf = (name) => ({
      mac: macOf(name),
      addresses: [`${ipv4(name)}/24`, `${ipv6(name)}/64`],
    });
    const memberOn = (port, name, attachment = { interface: name }) => ({
      ports: {
        [port]: { ...attachment, mac: macOf(name), ip: { addresses: [ipv4(name), ipv6(name)] } },
      },
    });
    data = temporaryFolder();
    network = await TestNetwork.open();
    for (const name of ['north', 'south', 'east'])
      hosts[name] = await network.addVethHost(name, optionsOf(name));
    const { host, vxlan } = await network.addVxlanHost(optionsOf('west'));
    hosts.west = host;
    for (const link of ['whole', 'cut']) {
      await network.exchange.ip(
        `link add ${link}1 mtu 1600 type veth peer name ${link}2 mtu 1600`,
        ...[1, 2].flatMap((end) => [
          `link set ${link}${end} addrgenmode none`,
          `link set ${link}${end} up`,
        ]),
      );
    }
    for (const name of ['cut1', 'cut2', 'north'])
      await network.exchange.run('ethtool', '-K', name, 'tx', 'off');
    await startCore();
    // As a killed `fixp up` would leave it, on the UDP port that this one needs.
    const pins = new PinFolder(pinFolderFor(data));
    pins.create();
    new InterfaceChanges(pins).addVxlan('left-behind', 4789);
    const end = (port, name) => ({ [port]: { interface: name } });
    exchange = await startExchange(
      {
        name: 'kernel',
        switches: { 'edge-a': {}, 'edge-b': {}, 'edge-c': {}, core: { server: coreAddress } },
        links: [
          { ...end('edge-a/31', 'whole1'), ...end('core/1', 'whole2') },
          { ...end('core/2', 'cut1'), ...end('edge-b/31', 'cut2') },
          ['edge-a/32', 'edge-c/31'],
        ],
        members: {
          north: memberOn('edge-a/1', 'north'),
          west: memberOn('edge-a/2', 'west', { vxlan }),
          south: memberOn('edge-b/1', 'south'),
          east: memberOn('edge-c/1', 'east'),
        },
      },
      { data, fixedPorts: true, settleSeconds: 120 },
    );
  }, 240_000);

  afterAll(async () => {
    await exchange?.stop();
    await network?.close();
    rmSync(data, { recursive: true, force: true });
  });

  async function expectTransfer(from, to, address = ipv4(to)) {
    const { sent, received } = await transferOverTcp(
      hosts[from],
      hosts[to],
      address,
      transferBytes,
    );
    expect(received).toEqual(sent);
  }

  const reach = (from, to) => hosts[from].run('ping', '-c1', '-i0.1', '-w30', ipv4(to));

  async function framesHandedOver() {
    const links = JSON.parse(await network.exchange.run('ip', '-json', '-stats', 'link'));
    return links
      .filter(({ ifname }) => /^fixp-tap/.test(ifname))
      .reduce((sum, link) => sum + link.stats64.tx.bytes, 0);
  }

  /** Runs `disturb` under ping and TCP from north, and expects every frame to arrive. */
  async function expectNoLoss(targets, disturb) {
    const drops = await exchange.drops();
    const replies = targets.map(() => []);
    const pings = targets.map((to, index) => {
      const ping = hosts.north.start('ping', ['-i0.004', '-w110', ipv4(to)]);
      let text = '';
      ping.stdout.on('data', (more) => {
        const lines = (text + more).split('\n');
        text = lines.pop();
        replies[index].push(
          ...lines
            .flatMap((line) => line.match(/bytes from.*icmp_seq=(\d+)/)?.[1] ?? [])
            .map(Number),
        );
      });
      return ping;
    });
    const moreReplies = () => {
      const before = replies.map(({ length }) => length);
      return waitFor('replies', () =>
        replies.every(({ length }, index) => length > before[index] + 50),
      );
    };
    let isOver = false;
    const transfers = (async () => {
      while (!isOver) await expectTransfer('north', targets[0]);
    })();
    try {
      await moreReplies();
      await disturb(moreReplies);
      await moreReplies();
      const last = replies.map((numbers) => numbers.at(-1));
      await moreReplies();
      const lost = replies.map(
        (numbers, index) => last[index] - new Set(numbers.filter((n) => n <= last[index])).size,
      );
      expect(lost).toEqual(targets.map(() => 0));
    } finally {
      isOver = true;
      pings.forEach((ping) => ping.kill());
      await transfers;
    }
    const losses = [
      'no_route',
      'no_path',
      'no_pipeline',
      'ip_unknown_mac',
      'receive_queue_full',
      'carrier_down',
    ];
    const now = await exchange.drops();
    expect(losses.filter((reason) => (now[reason] ?? 0) > (drops[reason] ?? 0))).toEqual([]);
  }

  /** Stages another program as a fabric would. The real one then changes back. */
  async function changeProgram(address, deviceId) {
    const { program } = loadProgram();
    const other = encodeProgram({
      ...program,
      lines: [...program.lines, [0, 1, 'const bit<8> OTHER = 1;']],
    });
    await exchange.process('fabric').stop();
    const client = await P4RuntimeClient.connect({
      address,
      deviceId,
      electionId: BigInt(Math.ceil(Date.now() / 1000) + ++changes * 1000),
      schema,
      onPacketIn() {},
    });
    expect(await client.stagePipeline(other, 1n)).toBe('staged');
    await client.commitPipeline();
    client.close();
    await exchange.process('fabric').start();
    await exchange.process('fabric').ready();
    await exchange.settle();
  }
  const deviceIdOf = (name) => exchange.model.switches.find((one) => one.name === name).deviceId;

  test('a start clears what a killed exchange left', async () => {
    expect(await network.exchange.ip('link show')).not.toContain('left-behind');
  });

  test('status says that the kernel has every port', async () => {
    await waitFor(
      'the engines',
      async () => (await exchange.client.exchange.getStatus()).engines[0]?.ports.length === 4,
    );
    expect((await exchange.cli(['status'])).stdout).toMatch(/\nkernel +(edge-.\/\d ?){4} +-\n/);
  });

  test.each(['south', 'east', 'west'])(
    'TCP with default offloads reaches %s and back in the kernel',
    async (to) => {
      await reach('north', to);
      const [handedOver, before] = [await framesHandedOver(), await exchange.traffic('edge-a/1')];
      await expectTransfer('north', to);
      await expectTransfer(to, 'north', ipv6('north'));
      expect((await framesHandedOver()) - handedOver).toBeLessThan(transferBytes / 8);
      const after = await exchange.traffic('edge-a/1');
      // Super-frames count as the frames that they stand for.
      expect(after.framesIn - before.framesIn).toBeGreaterThan(transferBytes / 1500);
      expect(after.bytesOut - before.bytesOut).toBeGreaterThan(transferBytes * (1514 / 1460));
    },
  );

  test('an announcement is copied to every member, over each kind of link', async () => {
    const others = ['south', 'east', 'west'].map((name) => hosts[name]);
    for (const host of others) {
      await host.run('sysctl', '-w', 'net.ipv4.conf.eth0.arp_accept=1');
      await host.ip('neighbour flush dev eth0');
    }
    await hosts.north.run('sysctl', '-w', 'net.ipv4.conf.eth0.arp_notify=1');
    await hosts.north.ip(`link set eth0 address ${macOf('north')}`);
    for (const host of others) {
      const hasHeard = async () =>
        (await host.ip(`neighbour show ${ipv4('north')}`)).includes(macOf('north'));
      await waitFor('the announcement', hasHeard, { timeoutMs: 10_000 });
    }
  });

  test('a capture sees frames that stay in the kernel, and a cut port passes none', async () => {
    const ports = new switchV1.PortServiceClient(
      exchange.connection.switch,
      credentials.createInsecure(),
    );
    const request = { deviceId: BigInt(deviceIdOf('edge-c')), number: 1 };
    const capture = ports
      .capture(switchV1.CaptureRequest.fromPartial(request))
      .on('error', () => undefined);
    const frames = [];
    capture.on('data', (reply) =>
      frames.push(...reply.frames.filter(({ length }) => length === 1042)),
    );
    await once(capture, 'metadata');
    await hosts.north.run('ping', '-c1', '-s1000', ipv4('east'));
    await waitFor('both frames', () => frames.length >= 2);
    capture.cancel();
    ports.close();
    expect(frames.map(({ outgoing }) => outgoing)).toEqual([true, false]);

    await exchange.cut('edge-c/1');
    await expect(hosts.north.run('ping', '-c1', '-W0.2', ipv4('east'))).rejects.toThrow(
      '100% packet loss',
    );
    await exchange.mend('edge-c/1');
    expect((await exchange.drops('edge-c/1')).carrier_down).toBeGreaterThan(0);
  });

  test('a killed switch forwards on, and its successor takes the tables and counts back', async () => {
    const [before, writes] = [await exchange.traffic('edge-a/1'), await exchange.writes('edge-a')];
    await expectNoLoss(['south', 'east', 'west'], async (moreReplies) => {
      const process = exchange.process('switch');
      const { pid } = process;
      await process.kill();
      await moreReplies();
      await waitFor('a new switch', () => process.pid && process.pid !== pid);
      await process.ready();
      await exchange.settle();
    });
    expect(exchange.process('switch').logTail(20).join()).toContain('Took over from the kernel');
    expect((await exchange.traffic('edge-a/1')).framesIn).toBeGreaterThan(before.framesIn);
    expect(await exchange.writes('edge-a')).toBe(writes);
  });

  test('a new P4 program loses no frame and no count', async () => {
    const before = await exchange.traffic('edge-a/1');
    await expectNoLoss(['south', 'east', 'west'], () =>
      changeProgram(exchange.connection.switch, deviceIdOf('edge-a')),
    );
    expect(exchange.process('fabric').logTail(40).join()).toContain(
      'Changed to the new P4 program',
    );
    expect((await exchange.traffic('edge-a/1')).framesIn).toBeGreaterThan(before.framesIn);
  });

  test('where eBPF is refused, the log says why, and traffic flows even as the program changes', async () => {
    await startCore('--bounding-set=-bpf,-sys_admin,-perfmon');
    await waitFor('the warning', () =>
      /Linux refused eBPF.*JavaScript engine forwards|JavaScript engine forwards.*Linux refused eBPF/.test(
        coreLog,
      ),
    );
    await exchange.settle();
    await reach('north', 'south');
    await expectNoLoss(['south'], () => changeProgram(coreAddress, deviceIdOf('core')));
  });

  test('a clean stop leaves nothing in the kernel', async () => {
    const folder = pinFolderFor(exchange.data);
    expect(existsSync(`${folder}/fixp-memory`)).toBe(true);
    await exchange.stop();
    exchange = undefined;
    expect(existsSync(folder)).toBe(false);
    expect(await network.exchange.ip('link show')).not.toContain('fixp');
    await expect(hosts.north.run('ping', '-c1', '-W0.2', ipv4('east'))).rejects.toThrow(
      '100% packet loss',
    );
  });
});
