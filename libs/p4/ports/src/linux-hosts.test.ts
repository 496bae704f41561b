import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createSocket } from 'node:dgram';
import { parseEndpoint } from '@fixp/frames';
import { describeIf, TestNetwork, transferOverTcp, whyNoNamespaces } from '@fixp/test-kit';
import { waitFor } from '@fixp/util';
import { InterfacePort, openUdpSocket, VxlanListeners, VxlanPort } from './index.js';

const missing = whyNoNamespaces();

describeIf(missing === undefined, `${missing}`)('ports that face Linux hosts', () => {
  let network;
  let takesWhole = false;
  let passedWhole = 0;
  const hosts = {};
  const ports = {};
  const numbers = {
    veth: 1,
    otherVeth: 2,
    vxlan: 3,
    vxlanOverIpv6: 4,
    unbatchedVxlan: 5,
    jumbo: 6,
  };
  const ipv4 = (name) => `192.0.2.${numbers[name]}`;
  const ipv6 = (name) => `2001:db8::${numbers[name]}`;
  const optionsOf = (name) => ({
    mac: `02:00:00:00:00:0${numbers[name]}`,
    addresses: [`${ipv4(name)}/24`, `${ipv6(name)}/64`],
    mtu: name === 'jumbo' ? 9000 : 1500,
  });

  /** A learning-free switch: the last byte of a host's MAC is its number. */
  async function plug(name, port) {
    ports[name] = port;
    port.mtu = optionsOf(name).mtu;
    const portsFor = (buffer, offset) =>
      Object.keys(ports)
        .filter((other) => buffer[offset] & 1 || buffer[offset + 5] === numbers[other])
        .flatMap((other) => (other === name ? [] : [ports[other]]));
    port.onFrame = (...frame) => portsFor(...frame).forEach((out) => out.send(...frame));
    port.onSuperFrame = (...frame) => {
      if (takesWhole) {
        passedWhole++;
        portsFor(...frame).forEach((out) => out.sendWhole(...frame));
      }
      return takesWhole;
    };
    await port.open();
  }

  beforeAll(async () => {
    network = await TestNetwork.open();
    for (const name of ['veth', 'otherVeth', 'jumbo']) {
      hosts[name] = await network.addVethHost(name, optionsOf(name));
      await plug(name, new InterfacePort(name));
    }
    for (const name of ['vxlan', 'vxlanOverIpv6', 'unbatchedVxlan']) {
      const underlay = name === 'vxlanOverIpv6' ? 6 : 4;
      const { host, vxlan } = await network.addVxlanHost({ ...optionsOf(name), underlay });
      hosts[name] = host;
      const listeners = new VxlanListeners({ batched: name !== 'unbatchedVxlan' });
      await plug(name, new VxlanPort(listeners, vxlan));
    }
  });

  afterAll(async () => {
    await Promise.all(Object.values(ports).map((port) => port.close()));
    await network?.close();
  });

  async function expectCleanTransfer(from, to, address) {
    const { sent, received } = await transferOverTcp(hosts[from], hosts[to], address, 1_000_000);
    expect(received).toEqual(sent);
    // TCP would get through by sending again even if each super-frame were lost or damaged.
    const counters = await hosts[to].run('nstat', '-asz');
    expect(counters.match(/^\w*(CsumErrors|InHdrErrors|TruncatedPkts) +[1-9].*/gm)).toBeNull();
    expect({ ...ports[from].status().drops, ...ports[to].status().drops }).toEqual({});
  }

  test.each([
    ['veth', 'otherVeth', ipv4],
    ['veth', 'vxlan', ipv6],
    ['vxlan', 'veth', ipv4],
    ['vxlanOverIpv6', 'vxlan', ipv6],
    ['unbatchedVxlan', 'vxlanOverIpv6', ipv4],
    ['jumbo', 'unbatchedVxlan', ipv4],
  ])('TCP with default offloads arrives intact from %s to %s', (from, to, addressOf) =>
    expectCleanTransfer(from, to, addressOf(to)),
  );

  test.each([
    ['veth', 'otherVeth', ipv4],
    ['otherVeth', 'veth', ipv6],
    ['veth', 'vxlan', ipv4],
    ['vxlan', 'veth', ipv6],
  ])('and from %s to %s in super-frames, which count as segments', async (from, to, addressOf) => {
    const counts = () => {
      const [near, far] = [ports[from].status(), ports[to].status()];
      return [near.framesIn, far.framesOut, near.bytesIn, far.bytesOut];
    };
    const before = counts();
    [takesWhole, passedWhole] = [true, 0];
    await expectCleanTransfer(from, to, addressOf(to)).finally(() => (takesWhole = false));
    const [framesIn, framesOut, bytesIn, bytesOut] = counts().map((n, index) => n - before[index]);
    expect(passedWhole).toBeGreaterThan(0);
    expect(Math.min(framesIn, framesOut)).toBeGreaterThan(1_000_000 / 1500);
    expect(Math.min(bytesIn, bytesOut)).toBeGreaterThan(1_000_000 * (1514 / 1460));
  });

  test('TCP arrives intact inside a tunnel that two members run across the exchange', async () => {
    for (const [near, far] of [
      ['veth', 'otherVeth'],
      ['otherVeth', 'veth'],
    ]) {
      await hosts[near].ip(
        `link add tunnel type vxlan id 9 remote ${ipv4(far)} dstport 4789 dev eth0 udpcsum`,
        `address add 203.0.113.${numbers[near]}/24 dev tunnel`,
        'link set tunnel up',
      );
    }
    await expectCleanTransfer('veth', 'otherVeth', '203.0.113.2');
  });

  test.each([
    ['veth', 1000],
    ['vxlan', 1000],
    ['veth', 4000],
  ])('a burst of UDP from %s arrives as datagrams of %i bytes', async (from, size) => {
    const received = [];
    const receiver = createSocket('udp4').on('message', (datagram) => received.push(datagram));
    await hosts.otherVeth.within(() => once(receiver.bind(0), 'listening'));
    const sender = await hosts[from].within(() =>
      openUdpSocket(parseEndpoint('0.0.0.0:0'), () => 0),
    );
    try {
      const to = sender.destination(
        parseEndpoint(`${ipv4('otherVeth')}:${receiver.address().port}`),
      );
      const sent = [size, size, size, size, 333].map((length) => randomBytes(length));
      sent.forEach((datagram) => to.send(datagram, 0, datagram.length));
      await waitFor('the datagrams', () => received.length === sent.length, { timeoutMs: 20_000 });
      expect(received).toEqual(sent);
    } finally {
      receiver.close();
      await sender.close();
    }
  });

  test('VLAN tags and jumbo frames arrive as sent, and sent frames are not read back', async () => {
    const member = new InterfacePort('eth0');
    member.mtu = 9000;
    await hosts.jumbo.within(() => member.open());
    const seen = [];
    ports.jumbo.taps = [
      (outgoing, buffer, offset, length) => {
        if (!outgoing && buffer[offset + 5] === 0x77) {
          seen.push(Buffer.from(buffer.subarray(offset, offset + length)).toString('hex'));
        }
      },
    ];
    const frames = [
      ['88b6', 46],
      ['8100a00588b6', 46],
      ['8100000088b6', 9000],
      ['88a800078100000988b6', 1000],
      ['88b6', 9000],
    ].map(
      ([types, size]) => `020000000077020000000006${types}${randomBytes(size).toString('hex')}`,
    );
    const own = Buffer.from(frames[0], 'hex');
    ports.jumbo.send(own, 0, own.length);
    for (const frame of frames) {
      member.send(Buffer.from(frame, 'hex'), 0, frame.length / 2);
    }
    await waitFor('the frames', () => seen.length >= frames.length).finally(() => member.close());
    expect(seen).toEqual(frames);
    expect(await network.exchange.run('ip', '-d', 'link', 'show', 'jumbo')).toContain(
      'promiscuity 1',
    );
  });

  test('an interface may appear late, flap, and be replaced', async () => {
    numbers.late = 7;
    await plug('late', new InterfacePort('late'));
    const reaches = (state) => waitFor(state, () => ports.late.status().state === state);
    const ping = () => hosts.veth.run('ping', '-c1', '-i0.05', '-w30', ipv4('late'));
    expect(ports.late.problem).toBe('There is no interface called late');

    const host = await network.addVethHost('late', optionsOf('late'));
    await reaches('up');
    await ping();
    for (const [side, name] of [
      [host, 'eth0'],
      [network.exchange, 'late'],
    ]) {
      await side.ip(`link set ${name} down`);
      await reaches('down');
      await side.ip(`link set ${name} up`);
      await reaches('up');
      await ping();
    }
    await network.exchange.ip('link delete late');
    await reaches('failed');
    await network.addVethHost('late', optionsOf('late'));
    await reaches('up');
    expect(await ping()).toContain('1 received');
  });

  test('frames that overrun the receive ring are counted', async () => {
    const member = new InterfacePort('eth0');
    await hosts.otherVeth.within(() => member.open());
    const frame = Buffer.from(`020000000077020000000002${'88b6'.padEnd(96, '0')}`, 'hex');
    let arrived = 0;
    ports.otherVeth.taps = [
      (_outgoing, buffer, at) => (arrived += Number(buffer[at + 5] === 0x77)),
    ];
    for (let count = 0; count < 20_000; count++) {
      member.send(frame, 0, frame.length);
    }
    await member.close();
    const lost = () => ports.otherVeth.status().drops.receive_queue_full;
    await waitFor('each frame to arrive or be counted', () => arrived + lost() >= 20_000);
    expect(arrived).toBeGreaterThan(4000);
    expect(lost()).toBeGreaterThan(0);
  });
});
