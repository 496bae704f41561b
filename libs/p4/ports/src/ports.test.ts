import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { connect } from 'node:net';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { formatEndpoint, parseEndpoint, vxlanHeader, VxlanMember } from '@fixp/frames';
import { waitFor } from '@fixp/util';
import { TunnelLiveness } from './tunnel-liveness.js';
import {
  AttachServer,
  HelperPort,
  inBatch,
  LinkPort,
  LinkQueue,
  openUdpSocket,
  ServicePort,
  VxlanListeners,
  VxlanPort,
} from './index.js';

const cleanUps = [];
afterEach(() => Promise.all(cleanUps.splice(0).map((cleanUp) => cleanUp())));

function closing(thing) {
  cleanUps.push(() => thing.close());
  return thing;
}

function frameOf(length, mark = 0, ethertype = 0x88b6) {
  const frame = Buffer.alloc(Math.max(length, 16), mark);
  frame.writeUInt16BE(ethertype, 12);
  frame.writeUInt16BE(mark, 14);
  return frame.subarray(0, length);
}

async function opened(port) {
  const frames = [];
  port.onFrame = (buffer, offset, length) =>
    frames.push(Buffer.from(buffer.subarray(offset, offset + length)));
  await closing(port).open();
  return Object.assign(port, { frames, put: (frame) => port.send(frame, 0, frame.length) });
}

async function freeAddress(host) {
  const socket = await openUdpSocket(parseEndpoint(`${host}:0`), () => undefined);
  await socket.close();
  return formatEndpoint(socket.local);
}

describe.each([
  ['batched', '127.0.0.1', true],
  ['batched', '[::1]', true],
  ['node:dgram', '127.0.0.1', false],
  ['node:dgram', '[::1]', false],
])('VXLAN ports with %s I/O on %s', (_name, host, batched) => {
  let listeners;
  let listen;
  beforeEach(async () => {
    listeners = new VxlanListeners({ batched });
    listen = await freeAddress(host);
  });

  const memberOn = async (vni, remote = host) =>
    closing(await VxlanMember.open({ listen, remote: `${remote}:0`, vni }));
  async function pair(vni, remote = host) {
    const member = await memberOn(vni, remote);
    return { member, port: await opened(new VxlanPort(listeners, member.settings)) };
  }

  test('carry bursts of mixed sizes whole and in order, both ways', async () => {
    const { member, port } = await pair(7);
    port.mtu = 9000;
    const sizes = [...Array(70).fill(64), 60, 64, 14, 1514, 1514, 200, 200, 201, 9014];
    const frames = sizes.map((size, index) => frameOf(size, index));
    frames.forEach(port.put);
    frames.forEach((frame) => member.send(frame));
    await waitFor(
      'all frames',
      () => member.frames.length + port.frames.length === 2 * sizes.length,
    );
    expect(Buffer.concat(member.frames).equals(Buffer.concat(frames))).toBe(true);
    expect(Buffer.concat(port.frames).equals(Buffer.concat(frames))).toBe(true);
    expect(member.frames.map((frame) => frame.length)).toEqual(sizes);
    const bytes = Buffer.concat(frames).length;
    expect(port.status()).toMatchObject({ state: 'up', bytesIn: bytes, bytesOut: bytes });
  });

  test('share a listen address, told apart by VNI and remote', async () => {
    const pairs = [await pair(1), await pair(2), await pair(2)];
    pairs.forEach(({ member }, index) => member.send(frameOf(60, index)));
    await waitFor('a frame on each', () => pairs.every(({ port }) => port.frames.length === 1));
    expect(pairs.map(({ port }) => port.frames[0][15])).toEqual([0, 1, 2]);

    await pairs[0].port.close();
    (await memberOn(2)).send(frameOf(60, 9));
    await waitFor('a frame from another source port', () => pairs[1].port.frames.length === 2);

    const twin = await opened(new VxlanPort(listeners, pairs[1].member.settings));
    expect(twin.problem).toContain('has VNI 2');
  });

  test('tell a silent remote from one that sends and one that has gone', async () => {
    const [{ member, port }, other] = [await pair(1), await pair(2)];
    expect(port.carrier().state).toBe('unknown');
    member.send(frameOf(60));
    await waitFor('the carrier', () => port.carrier().state === 'up');
    await member.close();
    for (let count = 0; count < 20; count++) {
      port.put(frameOf(60));
      other.port.put(frameOf(60));
    }
    await waitFor("the neighbour's frames", () => other.member.frames.length === 20);
    // Only batched I/O is told of ICMP errors.
    await waitFor('the loss', () => port.carrier().state === (batched ? 'down' : 'up'));
    expect(other.port.carrier().state).toBe('unknown');
    closing(await VxlanMember.open(member.settings)).send(frameOf(60));
    await waitFor('the return', () => port.carrier().state === 'up');
  });

  test('count each kind of drop', async () => {
    const { member, port } = await pair(1);
    const raw = closing(await openUdpSocket(parseEndpoint(`${host}:0`), () => undefined));
    const toSwitch = raw.destination(parseEndpoint(listen));
    for (const datagram of [Buffer.alloc(0), Buffer.alloc(80), vxlanHeader(1), vxlanHeader(5)]) {
      toSwitch.send(datagram, 0, datagram.length);
    }
    member.send(frameOf(1515));
    member.send(frameOf(1519, 0, 0x8100));
    member.send(frameOf(1518, 0, 0x8100));
    port.put(frameOf(1515));
    await waitFor('the tagged frame', () => port.frames.length === 1);
    port.cut = true;
    port.put(frameOf(60));
    member.send(frameOf(60));
    await waitFor('the cut', () => port.status().drops.carrier_down === 2);
    expect(port.status()).toMatchObject({ state: 'cut', framesIn: 1, framesOut: 0 });
    expect(port.status().drops).toEqual({
      not_vxlan: 2,
      runt: 1,
      wrong_vni: 1,
      oversize: 3,
      carrier_down: 2,
    });
  });

  test('name an address that is in use, and take it once it is free', async () => {
    const { port: number, host: address, family } = parseEndpoint(listen);
    const squatter = createSocket(`udp${family}`).bind(number, address);
    await once(squatter, 'listening');
    const { member, port } = await pair(1);
    const { problem } = port;
    squatter.close();
    expect(problem).toContain(`${listen}: the address is already in use`);
    await waitFor('the port to open', () => port.status().state === 'up');
    port.put(frameOf(60, 3));
    expect((await member.next())[15]).toBe(3);
  });

  test('outlive a handler that throws', async () => {
    const { member, port } = await pair(1);
    const errors = [];
    port.onError = (error) => errors.push(error.message);
    port.onFrame = () => {
      throw new Error('broken');
    };
    member.send(frameOf(60));
    member.send(frameOf(60));
    await waitFor('both errors', () => errors.length === 2);
    expect(port.status().drops).toEqual({ pipeline_error: 2 });
  });

  if (host === '127.0.0.1' && process.platform === 'linux') {
    test('accept only their remote address', async () => {
      const { port } = await pair(1, '127.0.0.2');
      (await memberOn(1, '127.0.0.3')).send(frameOf(60));
      await waitFor('the drop', () => port.status().drops.wrong_remote === 1);
      expect(port.frames).toEqual([]);
    });
  }
});

test.each(['127.0.0.1', '[::1]'])(
  'a closed UDP port on %s is reported, and costs others nothing',
  async (host) => {
    const [gone, heard] = [new Set(), []];
    const any = parseEndpoint(`${host}:0`);
    const onUnreachable = (peer) => gone.add(formatEndpoint(peer));
    const socket = closing(await openUdpSocket(any, () => undefined, { onUnreachable }));
    const live = closing(await openUdpSocket(any, (bytes, offset) => heard.push(bytes[offset])));
    const dead = await freeAddress(host);
    const destinations = [parseEndpoint(dead), live.local].map((to) => socket.destination(to));
    const numbers = [...Array(100).keys()];
    numbers.forEach((number) => destinations.forEach((to) => to.send(Buffer.of(number), 0, 1)));
    await waitFor('the datagrams and the error', () => heard.length === 100 && gone.size > 0);
    expect([heard, [...gone]]).toEqual([numbers, [dead]]);
  },
);

test('a socket that takes runs whole passes on each datagram of them', async () => {
  const [any, heard] = [parseEndpoint('127.0.0.1:0'), []];
  const onDatagram = (bytes, at, length) =>
    heard.push(Buffer.from(bytes.subarray(at, at + length)));
  const receiver = closing(await openUdpSocket(any, onDatagram, { joinsRuns: true }));
  const to = closing(await openUdpSocket(any, () => undefined)).destination(receiver.local);
  const sizes = [...Array(70).fill(300), 200, 0, 500, 500, 900];
  const sent = sizes.map((size, index) => Buffer.alloc(size, index));
  sent.forEach((datagram) => to.send(datagram, 0, datagram.length));
  await waitFor('the datagrams', () => heard.length >= sent.length);
  expect(heard).toEqual(sent);
});

describe('in-process links', () => {
  async function link() {
    const queue = new LinkQueue();
    const ends = [await opened(new LinkPort(queue)), await opened(new LinkPort(queue))];
    ends[0].connect(ends[1]);
    ends[1].connect(ends[0]);
    return ends;
  }

  test('carry frames in order, and none while an end is cut', async () => {
    const [near, far] = await link();
    const frames = [frameOf(60, 1), frameOf(1514, 2), frameOf(14, 3)];
    frames.forEach(near.put);
    await waitFor('the frames', () => far.frames.length === 3);
    expect(far.frames).toEqual(frames);
    far.cut = true;
    near.put(frames[0]);
    await waitFor('the drop', () => far.status().drops.carrier_down === 1);
    expect(near.status().state).toBe('down');
  });

  test('keep up with large bursts that each cross ten links', async () => {
    const [near, far] = await link();
    let arrived = 0;
    for (const end of [near, far]) {
      end.onFrame = (buffer, offset, length) =>
        ++buffer[offset] < 10 ? end.send(buffer, offset, length) : arrived++;
    }
    const frame = frameOf(60);
    for (let burst = 0; burst < 8; burst++) {
      inBatch(() => Array.from({ length: 3000 }, () => near.put(frame)));
    }
    expect(arrived).toBe(24_000);
  });

  test('a storm that doubles at each hop leaves the event loop running', async () => {
    const ends = await link();
    for (const end of ends) {
      end.onFrame = (buffer, offset, length) => {
        end.send(buffer, offset, length);
        end.send(buffer, offset, length);
      };
    }
    ends[0].put(frameOf(60));
    let turns = 0;
    while (!ends.some((end) => end.status().drops.queue_full)) {
      await nextTurn();
      turns++;
    }
    expect(turns).toBeGreaterThan(5);
  });
});

describe('service ports', () => {
  const secret = 'a secret of some length';

  async function serve(options = {}) {
    const port = await opened(new ServicePort());
    const findPort = (device, number) => (device === 'edge' && number === 480 ? port : undefined);
    const server = closing(new AttachServer({ secret, findPort, ...options }));
    return { port, server, address: await server.listen('127.0.0.1', 0) };
  }
  const helperOf = (address, options = {}) =>
    opened(new HelperPort({ address, device: 'edge', port: 480, secret, ...options }));
  const attached = (helper) => waitFor('the attachment', () => helper.status().state === 'up');

  test('carry many frames both ways, and the helper follows a switch that moves', async () => {
    let current = await serve();
    current.port.put(frameOf(60));
    expect(current.port.status()).toMatchObject({ state: 'down', drops: { carrier_down: 1 } });
    const helper = await helperOf(() => current.address);
    await attached(helper);
    const frames = Array.from({ length: 2000 }, (_, index) => frameOf(14 + (index % 1501), index));
    frames.forEach(helper.put);
    frames.forEach(current.port.put);
    for (const end of [helper, current.port]) {
      await waitFor('all frames', () => end.frames.length === frames.length);
      expect(end.frames.every((frame, index) => frame.equals(frames[index]))).toBe(true);
    }

    const first = current;
    current = await serve();
    first.server.close();
    await first.port.close();
    await waitFor('the new switch', () => current.port.status().state === 'up');
  });

  test('drop and count what the other end is too slow to read', async () => {
    const { port, address } = await serve();
    const helper = await helperOf(() => address);
    await attached(helper);
    const frame = frameOf(1514);
    for (let count = 0; count < 20_000; count++) {
      port.put(frame);
    }
    const { framesOut, drops } = port.status();
    expect(drops.queue_full).toBeGreaterThan(0);
    expect(framesOut + drops.queue_full).toBe(20_000);
    await waitFor('the rest', () => helper.frames.length === framesOut);
  });

  test('outlast a close while much is still waiting to be read', async () => {
    const { port, address } = await serve();
    const helper = await helperOf(() => address);
    await attached(helper);
    const frame = frameOf(1514);
    const flood = () => Array.from({ length: 4000 }, () => helper.put(frame));
    // The first lets the kernel's buffers grow.
    flood();
    await waitFor('the first flood', () => port.frames.length === 4000);
    const closed = new Promise((resolve) => (port.onFrame = () => resolve(port.close())));
    flood();
    await closed;
    await waitFor('the helper to notice', () => helper.status().state === 'down');
  });

  test.each([
    [{}, { secret: 'another' }, 'a different FIXP_ATTACH_SECRET'],
    [{ secret: undefined }, { secret: '' }, 'no FIXP_ATTACH_SECRET'],
    [{}, { port: 1 }, 'edge/1 is not a service port'],
  ])('refuse %j %j', async (serverOptions, helperOptions, reason) => {
    const { port, address } = await serve(serverOptions);
    const problems = [];
    await helperOf(() => address, { ...helperOptions, onChange: (text) => problems.push(text) });
    await waitFor('the refusal', () => problems.length > 0);
    expect(problems[0]).toContain(reason);
    expect(port.status().state).toBe('down');
  });

  test('take no frames from a connection that skips the handshake', async () => {
    const { port, address } = await serve();
    const socket = connect(parseEndpoint(address).port, '127.0.0.1').resume();
    const framed = Buffer.concat([Buffer.of(0, 60), frameOf(60)]);
    socket.write(Buffer.concat([framed, framed]));
    await once(socket, 'close');
    expect(port.frames).toEqual([]);
  });
});

test('a tunnel that has been silent for five minutes is of unknown state', () => {
  let now = 0;
  const liveness = new TunnelLiveness(() => now);
  liveness.onFrame();
  now = 299_000;
  expect(liveness.carrier().state).toBe('up');
  now = 301_000;
  expect(liveness.carrier().state).toBe('unknown');
});

test('a tunnel follows the host name of its remote, and outlasts the resolver', async () => {
  const listen = await freeAddress('127.0.0.1');
  const first = closing(await VxlanMember.open({ listen, remote: '127.0.0.1:0', vni: 1 }));
  const { port: number } = parseEndpoint(first.settings.remote);
  const second = closing(await VxlanMember.open({ listen, remote: `127.0.0.2:${number}`, vni: 1 }));
  let [addresses, lookups] = [undefined, 0];
  const resolve = async () => {
    lookups++;
    return addresses ?? Promise.reject(new Error('ENOTFOUND'));
  };
  const answer = (given) => {
    [addresses, lookups] = [given, 0];
    return waitFor('two lookups', () => lookups >= 2);
  };
  const settings = { listen, remote: `router.example:${number}`, vni: 1 };
  const port = await opened(
    new VxlanPort(new VxlanListeners(), settings, { resolve, refreshMs: 5 }),
  );
  await port.lookedUp();
  expect(port.problem).toContain('IPv4 address of router.example: ENOTFOUND');
  port.put(frameOf(60));
  expect(port.status()).toMatchObject({ framesOut: 0, drops: { carrier_down: 1 } });

  for (const [given, member] of [
    [['127.0.0.1'], first],
    [['127.0.0.2', '127.0.0.1'], first],
    [undefined, first],
    [['127.0.0.2'], second],
  ]) {
    await answer(given);
    port.put(frameOf(60));
    await member.next();
  }
  first.send(frameOf(60, 1));
  second.send(frameOf(60, 2));
  await waitFor('both frames', () => port.frames.length && port.status().drops.wrong_remote);
  expect(port.frames).toEqual([frameOf(60, 2)]);
});
