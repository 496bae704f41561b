import { once } from 'node:events';
import { promisify } from 'node:util';
import { switchV1 } from '@fixp/api';
import { VxlanMember } from '@fixp/frames';
import { compileSource, encodeProgram } from '@fixp/p4/compiler';
import { HelperPort } from '@fixp/p4/ports';
import { P4RuntimeClient, PipelineSchema } from '@fixp/p4/runtime';
import { Log, Metrics } from '@fixp/service-kit';
import { freeAddress } from '@fixp/test-kit';
import { waitFor } from '@fixp/util';
import { credentials, status } from '@grpc/grpc-js';
import { registerMetrics } from './metrics.js';
import { startSwitch } from './switch.js';

/** Each switch takes the next port off the front of the frame's route, which is its destination. */
const { p4info, program } = compileSource(`
  #include <core.p4>
  #include <v1model.p4>
  @controller_header("packet_in") header packet_in_t { bit<16> port; }
  @controller_header("packet_out") header packet_out_t { bit<16> unused; }
  header route_t { bit<48> ports; }
  struct headers_t { packet_out_t from_cpu; packet_in_t to_cpu; route_t route; }
  struct meta_t {}
  parser P(packet_in packet, out headers_t h, inout meta_t m, inout standard_metadata_t s) {
    state start { transition select(s.ingress_port) { 510: cpu; default: route; } }
    state cpu { packet.extract(h.from_cpu); transition route; }
    state route { packet.extract(h.route); transition accept; }
  }
  control I(inout headers_t h, inout meta_t m, inout standard_metadata_t s) {
    apply {
      s.egress_spec = h.route.ports[40:32];
      h.route.ports = h.route.ports << 16;
      if (s.egress_spec == 510) { h.to_cpu.setValid(); h.to_cpu.port = (bit<16>) s.ingress_port; }
    }
  }
  control E(inout headers_t h, inout meta_t m, inout standard_metadata_t s) { apply {} }
  control C(inout headers_t h, inout meta_t m) { apply {} }
  control D(packet_out packet, in headers_t h) { apply { packet.emit(h.to_cpu); packet.emit(h.route); } }
  V1Switch(P(), C(), I(), E(), C(), D()) main;
`);

const secret = 'a secret of some length';
const punts = [];
const controllers = [];
let running, client, north, south, devices, attachAddress;

const call = (method, request) => promisify(client[method]).call(client, request);
const declare = (list, electionId = 5n) =>
  call('setDevices', switchV1.SetDevicesRequest.fromPartial({ electionId, devices: list }));
const statusOf = async (id) => (await call('listPorts', { deviceIds: [id] })).devices[0];
const portOf = async (id, number) =>
  (await statusOf(id)).ports.find((port) => port.number === number);
const dropped = (reason, frames = 1n) => expect.arrayContaining([{ reason, frames }]);

function routed(ports, text = 'payload') {
  const frame = Buffer.alloc(60);
  ports.forEach((port, index) => frame.writeUInt16BE(port, 2 * index));
  frame.write(text, 14);
  return frame;
}

async function expectToCross(text) {
  north.send(routed([2, 1], text));
  expect(await south.next()).toEqual(routed([], text));
}

beforeAll(async () => {
  const log = new Log('switch', { FIXP_LOG_LEVEL: 'silent' });
  running = await startSwitch({ address: '127.0.0.1:0', attachSecret: secret, log });
  client = new switchV1.PortServiceClient(running.address, credentials.createInsecure());
  const listen = await freeAddress();
  north = await VxlanMember.open({ listen, remote: '127.0.0.1:0', vni: 1 });
  south = await VxlanMember.open({ listen, remote: '127.0.0.1:0', vni: 2 });
  const device = (name, deviceId, member, peer) => ({
    deviceId,
    name,
    ports: [
      { number: 1, vxlan: member.settings },
      { number: 2, peer: { deviceId: peer, number: 2 } },
      { number: 480, service: {} },
    ],
  });
  devices = [device('a', 1n, north, 2n), device('b', 2n, south, 1n)];
  ({ attachAddress } = await declare(devices));
});

afterAll(async () => {
  controllers.forEach((controller) => controller.close());
  client.close();
  await Promise.all([north.close(), south.close(), running.stop()]);
});

test('drops frames until it has a program, then forwards between devices', async () => {
  north.send(routed([2, 1]));
  await waitFor('the drop', async () => (await portOf(1n, 1)).drops.length > 0);
  expect((await portOf(1n, 1)).drops).toEqual(dropped('no_pipeline'));
  for (const deviceId of [1, 2]) {
    const controller = await P4RuntimeClient.connect({
      address: running.address,
      deviceId,
      electionId: 5n,
      schema: new PipelineSchema(p4info),
      onPacketIn: (frame, metadata) => punts.push({ deviceId, frame, metadata }),
    });
    controllers.push(controller);
    await controller.ensurePipeline(encodeProgram(program), 1n);
  }
  await expectToCross('first');
  expect(await portOf(2n, 1)).toMatchObject({ framesIn: 0n, framesOut: 1n, bytesOut: 60n });
});

test('carries packet-out and packet-in across a link', async () => {
  controllers[0].sendPacket(routed([2, 510]), {});
  await waitFor('the punt', () => punts.length > 0);
  expect(punts).toEqual([{ deviceId: 2, frame: routed([]), metadata: { port: 2 } }]);
});

test('a helper attaches to its service port', async () => {
  const helper = new HelperPort({ address: () => attachAddress, device: 'b', port: 480, secret });
  helper.onFrame = () => helper.send(routed([1], 'answer'), 0, 60);
  await helper.open();
  await waitFor('the attachment', () => helper.status().state === 'up');
  north.send(routed([2, 480]));
  expect(await south.next().finally(() => helper.close())).toEqual(routed([], 'answer'));
});

test('counts and shows frames for a port that it does not have', async () => {
  north.send(routed([77]));
  await expectToCross('after');
  expect((await statusOf(1n)).drops).toEqual(dropped('no_such_port'));
  const metrics = new Metrics();
  registerMetrics(metrics, running.devices);
  await metrics.metrics();
  const text = await metrics.metrics();
  expect(text).toContain('drops_total{switch="a",port="0",reason="no_such_port"} 1\n');
  expect(text).toContain('frames_total{switch="b",port="1",direction="out"} 3\n');
  expect(text).toContain('port_up{switch="a",port="480"} 0\n');
});

test('captures both directions, up to a count', async () => {
  const request = { deviceId: 1n, number: 1, maxFrames: 3, maxSeconds: 0, snapLength: 16 };
  const stream = client.capture(request);
  await once(stream, 'metadata');
  north.send(routed([1], 'xy'));
  north.send(routed([1], 'zz'));
  const frames = (await stream.toArray()).flatMap((response) => response.frames);
  expect(
    frames.map(({ outgoing, length, data }) => [outgoing, length, `${data.subarray(14)}`]),
  ).toEqual([
    [false, 60, 'xy'],
    [true, 60, 'xy'],
    [false, 60, 'zz'],
  ]);
  expect(Number(frames[0].timeMicros) / 1000).toBeGreaterThan(Date.now() - 600_000);
  expect(running.devices.get(1n).port(1).taps).toEqual([]);
  await expect(client.capture({ ...request, number: 9 }).toArray()).rejects.toMatchObject({
    code: status.NOT_FOUND,
  });
});

test('a new declaration keeps unchanged ports, reports problems, and remembers a cut', async () => {
  const before = await portOf(1n, 1);
  await call('setCarrier', { deviceId: 3n, number: 2, up: false });
  const taken = { listen: north.settings.remote, remote: '127.0.0.1:9', vni: 1 };
  const ports = [
    { number: 1, vxlan: taken },
    { number: 2, service: {} },
  ];
  const { problems } = await declare([...devices, { deviceId: 3n, name: 'c', ports }]);
  expect(problems).toEqual([
    { deviceId: 3n, number: 1, problem: expect.stringContaining(taken.listen), narrow: false },
  ]);
  expect((await statusOf(3n)).ports.map(({ state }) => state)).toEqual([
    switchV1.PortState.PORT_STATE_FAILED,
    switchV1.PortState.PORT_STATE_CUT,
  ]);
  expect(await portOf(1n, 1)).toEqual(before);
  await declare(devices);
  expect(await statusOf(3n)).toBeUndefined();
  await expectToCross('still');
});

test('a cut link carries nothing until it is mended', async () => {
  await call('setCarrier', { deviceId: 2n, number: 2, up: false });
  north.send(routed([2, 1], 'lost'));
  await waitFor('the drop', async () => (await portOf(2n, 2)).drops.length > 0);
  await call('setCarrier', { deviceId: 2n, number: 2, up: true });
  await expectToCross('mended');
  expect((await portOf(2n, 2)).drops).toEqual(dropped('carrier_down'));
});

test('streams the carrier of every port, and then changes', async () => {
  const stream = client.watchCarriers({}).on('error', () => undefined);
  const replies = stream[Symbol.asyncIterator]();
  const { CARRIER_STATE_UP: up, CARRIER_STATE_DOWN: down } = switchV1.CarrierState;
  const next = async () =>
    (await replies.next()).value.carriers.map((port) => [port.deviceId, port.number, port.state]);
  expect((await next()).slice(0, 3)).toEqual([
    [1n, 1, up],
    [1n, 2, up],
    [1n, 480, down],
  ]);
  for (const isUp of [false, true]) {
    await call('setCarrier', { deviceId: 2n, number: 2, up: isUp });
    expect(await next()).toEqual([1n, 2n].map((id) => [id, 2, isUp ? up : down]));
  }
  stream.cancel();
});

test("looks up a remote's host name", async () => {
  const remote = north.settings.remote.replace('127.0.0.1', 'localhost');
  const named = devices[0].ports.with(0, { number: 1, vxlan: { ...north.settings, remote } });
  expect((await declare([{ ...devices[0], ports: named }, devices[1]])).problems).toEqual([]);
  await expectToCross('by name');
  await declare(devices);
});

test.each([
  [[{ number: 510, service: {} }], 'numbers go from 1 to 508'],
  [[{ number: 1 }], 'needs exactly one of'],
  [[{ number: 1, mtu: 20_000, service: {} }], 'the MTU is at most'],
  [[{ number: 1, vxlan: { listen: 'localhost', remote: '127.0.0.1:9' } }], 'not an IP address'],
  [[{ number: 1, interface: { name: 'far-too-long-a-name' } }], 'cannot be the name'],
  [[1, 2].map((number) => ({ number, interface: { name: 'twice' } })), 'both use interface'],
  [[1, 1].map((number) => ({ number, service: {} })), 'listed twice'],
  [[{ number: 1, peer: { deviceId: 4n, number: 1 } }], 'does not name it as its peer'],
])('refuses a malformed list, and changes nothing: %#', async (ports, problem) => {
  await expect(declare([{ deviceId: 9n, name: 'bad', ports }], 6n)).rejects.toMatchObject({
    code: status.INVALID_ARGUMENT,
    details: expect.stringContaining(problem),
  });
  await expectToCross('unchanged');
});

test('refuses an old election id', async () => {
  await expect(declare([], 4n)).rejects.toMatchObject({ code: status.FAILED_PRECONDITION });
  await expectToCross('fenced');
});

test('holds the 1,024 devices of the largest cube', async () => {
  const cube = Array.from({ length: 1024 }, (_, node) => ({
    deviceId: BigInt(100 + node),
    name: `cube-${node}`,
    ports: Array.from({ length: 10 }, (_, bit) => ({
      number: bit + 1,
      peer: { deviceId: BigInt(100 + (node ^ (1 << bit))), number: bit + 1 },
    })),
  }));
  expect((await declare([...devices, ...cube])).problems).toEqual([]);
  expect((await portOf(1123n, 10)).state).toBe(switchV1.PortState.PORT_STATE_UP);
  await expectToCross('beside a cube');
});

test('names its address if that is in use', async () => {
  const log = new Log('switch', { FIXP_LOG_LEVEL: 'silent' });
  await expect(startSwitch({ address: running.address, log })).rejects.toThrow(
    `Cannot listen on ${running.address} (FIXP_SWITCH_ADDRESS): it is already in use`,
  );
});
