import { once } from 'node:events';
import { connect as connectTcp, createServer } from 'node:net';
import type { AddressInfo, Socket } from 'node:net';
import { waitFor } from '@fixp/util';
import { status } from '@grpc/grpc-js';
import { hostRows, hosts, readTable, ruleRows, rules, updatesOf } from '../testing/client-cases.js';
import { cpuPort, deviceConfig, frameOf, schema, TestSwitch } from '../testing/test-switch.js';
import type { TestDevice } from '../testing/test-switch.js';
import { P4RuntimeClient } from './client.js';
import { NotPrimaryError } from './session.js';

const testSwitch = new TestSwitch();
let device: TestDevice;
let client: P4RuntimeClient;
let packets: unknown[];

const connect = (parts = {}) =>
  P4RuntimeClient.connect({
    address: testSwitch.address,
    deviceId: device.id,
    electionId: 5n,
    schema,
    onPacketIn: (frame, metadata) => packets.push({ frame, metadata }),
    ...parts,
  });

beforeAll(() => testSwitch.start());
beforeEach(async () => {
  device = testSwitch.addDevice();
  packets = [];
  client = await connect();
  expect(await client.ensurePipeline(deviceConfig, 1n)).toBe(true);
});
afterEach(() => client.close());
afterAll(() => testSwitch.stop());

test('the pipeline is loaded again only for another cookie', async () => {
  await client.writeRows(hosts, updatesOf('insert', hostRows(1)));
  expect(await client.ensurePipeline(deviceConfig, 1n)).toBe(false);
  expect((await readTable(client, hosts)).size).toBe(1);
  expect(await client.ensurePipeline(deviceConfig, 2n)).toBe(true);
  expect((await readTable(client, hosts)).size).toBe(0);
});

test('a staged program takes over on commit, with the entries, groups and counts that fit it', async () => {
  const portOf = (address) => device.send(1, frameOf({ address }))[0];
  const [{ preamble: counter }] = schema.p4info.counters;
  await client.writeRows(hosts, updatesOf('insert', hostRows(2, 1)));
  await client.writeGroups([{ type: 'insert', id: 7, ports: [1, 2] }]);
  expect(await client.stagePipeline(deviceConfig, 1n)).toBe('kept');
  expect(await client.stagePipeline(deviceConfig, 2n)).toBe('staged');
  expect(await client.writeRows(hosts, updatesOf('modify', hostRows(1, 300)))).toEqual([]);
  device.device.target.counter(counter.id).write(0, { packets: 500, bytes: 9000 });
  const before = [portOf(0), portOf(1), device.device.target.counter(counter.id).read(0)];
  await client.commitPipeline();
  expect(before).toEqual([1, 1, device.device.target.counter(counter.id).read(0)]);
  expect([portOf(0), portOf(1)]).toEqual([300, 1]);
  expect(await client.readGroups()).toEqual([{ id: 7, ports: [1, 2] }]);
});

test('a new primary does not take a staged program for the running one', async () => {
  await client.stagePipeline(deviceConfig, 2n);
  await client.writeRows(hosts, updatesOf('insert', hostRows(1)));
  client = await connect({ electionId: 6n });
  expect(await client.stagePipeline(deviceConfig, 1n)).toBe('kept');
  expect((await readTable(client, hosts)).size).toBe(0);
  await expect(client.commitPipeline()).rejects.toThrow('no saved pipeline');
});

test('rows of every kind are read back as they were written', async () => {
  const rows = ruleRows(500);
  expect(await client.writeRows(rules, updatesOf('insert', rows))).toEqual([]);
  expect(await readTable(client, rules)).toEqual(rows);
  expect(await client.writeRows(rules, updatesOf('delete', rows))).toEqual([]);
  expect((await readTable(client, rules)).size).toBe(0);
});

test('rows forward as they say', async () => {
  await client.writeRows(hosts, updatesOf('insert', hostRows(3, 1)));
  await client.writeRows(hosts, updatesOf('modify', hostRows(2, 300)));
  const ports = [1, 2, 3].map((address) => device.send(1, frameOf({ address })));
  expect(ports).toEqual([[300], [1], []]);
});

test('each of 5,000 failures is reported at its place in the list', async () => {
  await client.writeRows(hosts, updatesOf('insert', hostRows(5001)).slice(1));
  const failures = await client.writeRows(hosts, updatesOf('insert', hostRows(6000)));
  expect(failures.map(({ index }) => index).join()).toBe([...Array(5001).keys()].slice(1).join());
  expect(failures.filter(({ code }) => code !== status.ALREADY_EXISTS)).toEqual([]);
  expect(failures.at(-1)?.message).toMatch(/hosts/);
  expect((await readTable(client, hosts)).size).toBe(6000);
});

test('a read can be left early', async () => {
  await client.writeRows(hosts, updatesOf('insert', hostRows(6000)));
  for await (const chunk of client.readRows(hosts)) {
    expect(chunk.length).toBeLessThan(6000);
    break;
  }
  expect(await client.readGroups()).toEqual([]);
});

test('groups, meters and counters', async () => {
  const failures = await client.writeGroups([
    { type: 'insert', id: 7, ports: [300, 2] },
    { type: 'delete', id: 8, ports: [] },
  ]);
  expect(failures).toMatchObject([{ index: 1, code: status.NOT_FOUND }]);
  expect(await client.readGroups()).toEqual([{ id: 7, ports: [2, 300] }]);

  const cells = [{ index: 0, config: { cir: 1, cburst: 2, pir: 3, pburst: 4 } }, { index: 2 }];
  expect(await client.writeMeters('rates', cells)).toEqual([]);
  expect(await client.readMeters('rates', [0, 2])).toEqual(cells);

  device.send(3, frameOf({}));
  expect(await client.readCounters('frames', [0, 3])).toEqual([
    { index: 0, packets: 0n, bytes: 0n },
    { index: 3, packets: 1n, bytes: 17n },
  ]);
  expect(await client.readCounters('frames')).toHaveLength(8);
  expect(await client.readCounters('frames', [])).toEqual([]);
});

test('packets carry their metadata by name', async () => {
  const frame = frameOf({ address: 9 });
  client.sendPacket(frame, { egress_port: cpuPort });
  await waitFor('the packet', () => packets.length > 0);
  expect(packets).toEqual([{ frame, metadata: { ingress_port: cpuPort, padding: 0 } }]);
});

test('a higher election id ends the session, and a lower one cannot start one', async () => {
  await expect(connect({ electionId: 4n })).rejects.toBeInstanceOf(NotPrimaryError);
  const successor = await connect({ electionId: 6n });
  expect(await client.closed).toBeInstanceOf(NotPrimaryError);
  const writing = client.writeRows(hosts, updatesOf('insert', hostRows(1)));
  await expect(writing).rejects.toBeInstanceOf(NotPrimaryError);
  expect(await successor.readGroups()).toEqual([]);
  successor.close();
});

test('a refusal of the whole request is thrown', async () => {
  await expect(connect({ deviceId: 9999 })).rejects.toThrow(/no device 9999/);
  const empty = await connect({ deviceId: testSwitch.addDevice().id });
  const writing = empty.writeRows(hosts, updatesOf('insert', hostRows(1)));
  await expect(writing).rejects.toThrow(/no pipeline/);
  empty.close();
});

test('devices share a connection, and a silent one ends their sessions and calls', async () => {
  const sockets: Socket[] = [];
  const relay = createServer((near) => {
    const far = connectTcp(Number(testSwitch.address.split(':')[1]), '127.0.0.1');
    sockets.push(near, far);
    near.pipe(far).pipe(near);
  }).listen(0, '127.0.0.1');
  await once(relay, 'listening');
  const address = `127.0.0.1:${(relay.address() as AddressInfo).port}`;
  const first = await connect({ address, deviceId: testSwitch.addDevice().id });
  const second = await connect({ address, deviceId: testSwitch.addDevice().id });
  expect(sockets).toHaveLength(2);

  sockets.forEach((socket) => socket.unpipe());
  await expect(first.readGroups()).rejects.toThrow(/silent/);
  expect((await second.closed).message).toMatch(/silent/);
  // The direct connection has been idle for just as long, and is still there.
  expect(await client.readGroups()).toEqual([]);

  sockets.forEach((socket) => socket.destroy());
  await once(relay.close(), 'close');
  await expect(connect({ address })).rejects.toThrow(/UNAVAILABLE/);
});
