import { waitFor } from '@fixp/util';
import { status } from '@grpc/grpc-js';
import { cpuPort, frameOf, schema } from '../testing/test-switch.js';
import {
  bytes,
  connect,
  device,
  entry,
  forward,
  host,
  hostCount,
  INSERT,
  insert,
  loadPipeline,
  MODIFY,
  primary,
  rates,
  testSwitch,
} from './server.test-support.js';

describe('arbitration', () => {
  beforeEach(loadPipeline);

  test('a backup is told ALREADY_EXISTS and the highest id, and may read but not write', async () => {
    const backup = connect();
    expect(await backup.bid(3n)).toEqual(['ALREADY_EXISTS', 5n]);
    expect(await backup.update(INSERT, host(1))).toBe('PERMISSION_DENIED');
    expect((await backup.setPipeline()).code).toBe('PERMISSION_DENIED');
    expect((await backup.read(entry('hosts'))).code).toBe('OK');
    expect(primary.received).toEqual([]);
  });

  test('ids have 128 bits', async () => {
    const id = (1n << 127n) + 1n;
    expect(await connect().bid(id)).toEqual(['OK', id]);
    expect(await primary.arbitrationUpdate()).toEqual(['ALREADY_EXISTS', id]);
    expect(await connect().bid(id - 1n)).toEqual(['ALREADY_EXISTS', id]);
    expect(device.device.highestElectionId).toBe(id);
  });

  test('nobody is promoted, and a new primary needs the highest id ever seen', async () => {
    const backup = connect();
    await backup.bid(3n);
    primary.stream.end();
    expect(await primary.ended).toBe('OK');
    expect(await backup.arbitrationUpdate()).toEqual(['NOT_FOUND', 5n]);
    expect(await primary.update(INSERT, host(1))).toBe('PERMISSION_DENIED');
    expect(await backup.bid(4n)).toEqual(['NOT_FOUND', 5n]);
    expect(await backup.bid(5n)).toEqual(['OK', 5n]);
    expect(await backup.update(INSERT, host(1))).toBe('OK');
  });

  test('a primary that lowers its id steps down', async () => {
    expect(await primary.bid(4n)).toEqual(['NOT_FOUND', 5n]);
    expect(await primary.update(INSERT, host(1))).toBe('PERMISSION_DENIED');
  });

  test('an absent id never wins, but id 0 can', async () => {
    const { id } = testSwitch.addDevice();
    const absent = connect('', id);
    expect(await absent.bid(undefined)).toEqual(['NOT_FOUND', undefined]);
    expect(await connect('', id).bid(0n)).toEqual(['OK', 0n]);
    expect((await absent.setPipeline()).code).toBe('PERMISSION_DENIED');
  });

  test.each([
    ['an unknown device', 9n, { deviceId: 1n << 40n }, 'NOT_FOUND'],
    ['device 0', 9n, { deviceId: 0n }, 'NOT_FOUND'],
    ['an id in use', 5n, {}, 'INVALID_ARGUMENT'],
    ['a role config', 9n, { role: { config: { typeUrl: 'x' } } }, 'INVALID_ARGUMENT'],
    ['a numeric role', 9n, { role: { id: 1n } }, 'UNIMPLEMENTED'],
  ])('%s closes the stream and leaves the primary alone', async (_, id, parts, code) => {
    const other = connect();
    other.sendBid(id, parts);
    expect(await other.ended).toBe(code);
    expect(await primary.update(INSERT, host(1))).toBe('OK');
  });

  test.each([{ deviceId: 1n << 40n }, { role: { name: 'other' } }])(
    'changing the device or role closes the stream',
    async (parts) => {
      primary.sendBid(5n, parts);
      expect(await primary.ended).toBe('FAILED_PRECONDITION');
    },
  );

  test('each role and each device elects its own primary', async () => {
    const named = connect('audit');
    expect(await named.bid(1n)).toEqual(['OK', 1n]);
    expect(await connect('', testSwitch.addDevice().id).bid(1n)).toEqual(['OK', 1n]);
    expect(await named.update(INSERT, host(1))).toBe('OK');
    expect(await primary.update(INSERT, host(2))).toBe('OK');
  });

  test('a takeover refuses new writes, and is announced after those in flight', async () => {
    const successor = connect();
    await successor.bid(1n);
    const everyCell = { meterEntry: { meterId: schema.meterId('rates'), config: rates } };
    const slow = Array(20_000).fill({ type: MODIFY, entity: everyCell });
    const inFlight = primary.write([
      { type: INSERT, entity: host(1) },
      ...slow,
      { type: INSERT, entity: host(2) },
    ]);
    await waitFor('the write to start', () => hostCount() === 1, { intervalMs: 1 });
    expect(await successor.bid(6n)).toEqual(['OK', 6n]);
    expect(hostCount()).toBe(2);
    expect((await inFlight).code).toBe('OK');
    expect(await primary.update(INSERT, host(3))).toBe('PERMISSION_DENIED');
  });

  test('streams are bounded in number', async () => {
    await Promise.all(Array.from({ length: 63 }, () => connect().bid(undefined)));
    const extra = connect();
    extra.sendBid(undefined);
    expect(await extra.ended).toBe('RESOURCE_EXHAUSTED');
  });

  test('removing a device ends its streams', async () => {
    testSwitch.runtime.removeDevice(device.id);
    expect(await primary.ended).toBe('NOT_FOUND');
    expect(await primary.update(INSERT, host(1))).toBe('NOT_FOUND');
  });
});

describe('packets', () => {
  const payload = frameOf({ address: 1 });
  const padding = { metadataId: 2, value: bytes(0) };
  const toPort = (value: Buffer) => ({ metadataId: 1, value });
  beforeEach(loadPipeline);

  test('a packet-out is matched to the header by id', async () => {
    primary.stream.write({ packet: { payload, metadata: [padding, toPort(bytes(0, 1, 2))] } });
    await waitFor('the frame', () => device.outputs.length > 0);
    expect(device.outputs).toEqual([{ port: 258, frame: payload }]);
  });

  test.each([
    ['no padding', [toPort(bytes(1))], 'INVALID_ARGUMENT'],
    ['a field twice', [toPort(bytes(1)), toPort(bytes(1))], 'INVALID_ARGUMENT'],
    ['too wide a value', [toPort(bytes(2, 0)), padding], 'OUT_OF_RANGE'],
    ['an empty value', [toPort(bytes()), padding], 'OUT_OF_RANGE'],
  ])('a packet-out with %s is dropped and reported', async (_, metadata, code) => {
    primary.stream.write({ packet: { payload, metadata } });
    expect(status[(await primary.next()).error!.canonicalCode]).toBe(code);
    expect(device.outputs).toEqual([]);
  });

  test('only the primary sends and receives packets', async () => {
    const backup = connect();
    await backup.bid(1n);
    await insert(host(1, { action: forward(cpuPort) }));
    device.send(3, payload);
    expect((await primary.next()).packet).toEqual({
      payload,
      metadata: [toPort(bytes(3)), padding],
    });
    backup.stream.write({ packet: { payload, metadata: [toPort(bytes(1)), padding] } });
    expect((await backup.next()).error?.canonicalCode).toBe(status.PERMISSION_DENIED);
    expect(device.outputs).toEqual([]);
    primary.stream.cancel();
    await backup.arbitrationUpdate();
    device.send(3, payload);
    expect(device.punts).toEqual(['sent', 'no-controller']);
  });

  test('packet-ins beyond the queue are dropped, until it drains', async () => {
    await insert(host(1, { action: forward(cpuPort) }));
    for (let count = 0; count < 20; count++) {
      device.send(3, payload);
    }
    expect(device.punts).toEqual([...Array(16).fill('sent'), ...Array(4).fill('overflow')]);
    await waitFor('the packets', () => primary.received.length === 16);
    device.send(3, payload);
    expect(device.punts.at(-1)).toBe('sent');
  });
});
