import { once } from 'node:events';
import { p4v1 } from '@fixp/api';
import { waitFor } from '@fixp/util';
import { credentials, status } from '@grpc/grpc-js';
import fc from 'fast-check';
import { config, PlainController } from '../testing/plain-controller.js';
import { cpuPort, frameOf, schema, TestSwitch } from '../testing/test-switch.js';
import type { TestDevice } from '../testing/test-switch.js';
import { service } from '../wire/service.js';

const { INSERT, MODIFY, DELETE } = p4v1.Update_Type;
const Action = p4v1.SetForwardingPipelineConfigRequest_Action;
const ResponseType = p4v1.GetForwardingPipelineConfigRequest_ResponseType;

const bytes = (...values: number[]) => Buffer.from(values);
const tableId = (name: string) => schema.table(name).id;
const actionId = (name: string) =>
  schema.p4info.actions.find(({ preamble }) => preamble.alias === name)!.preamble.id;
const call = (name: string, ...values: Buffer[]) => ({
  action: {
    actionId: actionId(name),
    params: values.map((value, index) => ({ paramId: index + 1, value })),
  },
});
const forward = (port: number) => call('forward', port > 255 ? bytes(1, port - 256) : bytes(port));
const exact = (value: Buffer) => [{ fieldId: 1, exact: { value } }];
const entry = (table: string, parts: object = {}) => ({
  tableEntry: { tableId: tableId(table), ...parts },
});
const host = (address: number, parts: object = {}) =>
  entry('hosts', { match: exact(bytes(address)), action: forward(1), ...parts });
const route = (value: Buffer, prefixLen: number, parts: object = {}) =>
  entry('routes', {
    match: [{ fieldId: 1, lpm: { value, prefixLen } }],
    action: forward(2),
    ...parts,
  });
const rule = (match: object[], priority = 1, port = 3) =>
  entry('rules', { match, priority, action: forward(port) });
const measured = (parts: object = {}) =>
  entry('measured', { match: exact(bytes(1)), action: call('limit'), ...parts });
const group = (multicastGroupId: number, replicas: object[] = [], parts = {}) => ({
  packetReplicationEngineEntry: { multicastGroupEntry: { multicastGroupId, replicas, ...parts } },
});
const manyHosts = (count: number, type = INSERT) =>
  Array.from({ length: count }, (_, index) => ({
    type,
    entity: entry('hosts', { match: exact(bytes(1, index >> 8, index)), action: forward(1) }),
  }));
const rates = { cir: 1n, cburst: 2n, pir: 3n, pburst: 4n };
const full = (entity: object) => p4v1.Entity.fromPartial(entity);

const testSwitch = new TestSwitch();
let grpc: p4v1.P4RuntimeClient;
let device: TestDevice;
let controllers: PlainController[] = [];
let primary: PlainController;

function connect(role = '', deviceId = device.id) {
  controllers.push(new PlainController(grpc, deviceId, role));
  return controllers.at(-1)!;
}

async function becomePrimary() {
  primary = connect();
  expect(await primary.bid(5n)).toEqual(['OK', 5n]);
}

async function loadPipeline() {
  await becomePrimary();
  expect((await primary.setPipeline()).code).toBe('OK');
}

async function insert(...entities: object[]) {
  const outcome = await primary.write(entities.map((entity) => ({ type: INSERT, entity })));
  expect(outcome).toMatchObject({ code: 'OK' });
}

async function read(entity: object) {
  const outcome = await primary.read(entity);
  expect(outcome.code).toBe('OK');
  return outcome.entities;
}

const portsFor = (fields: object) => device.send(1, frameOf(fields));
const hostCount = () => device.device.target!.table(tableId('hosts')).count;

beforeAll(async () => {
  await testSwitch.start();
  grpc = new p4v1.P4RuntimeClient(testSwitch.address, credentials.createInsecure());
});
beforeEach(() => {
  device = testSwitch.addDevice();
});
afterEach(() => {
  controllers.forEach(({ stream }) => stream.cancel());
  controllers = [];
});
afterAll(() => {
  grpc.close();
  testSwitch.stop();
});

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
    expect(await primary.standing()).toEqual(['ALREADY_EXISTS', id]);
    expect(await connect().bid(id - 1n)).toEqual(['ALREADY_EXISTS', id]);
    expect(device.device.highestElectionId).toBe(id);
  });

  test('nobody is promoted, and a new primary needs the highest id ever seen', async () => {
    const backup = connect();
    await backup.bid(3n);
    primary.stream.end();
    expect(await primary.ended).toBe('OK');
    expect(await backup.standing()).toEqual(['NOT_FOUND', 5n]);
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

describe('table entries', () => {
  beforeEach(loadPipeline);

  const ternary = (value: Buffer, mask: Buffer) => ({ fieldId: 1, ternary: { value, mask } });
  const range = (low: Buffer, high: Buffer) => ({ fieldId: 3, range: { low, high } });
  const action = (parts: object) => host(1, { action: parts });

  test.each(
    [
      ['an empty byte string', host(1, { match: exact(bytes()) }), 'OUT_OF_RANGE'],
      ['too many bytes', host(1, { match: exact(bytes(1, 0, 0, 0, 0)) }), 'OUT_OF_RANGE'],
      ['too many bits', action(call('forward', bytes(2, 0))), 'OUT_OF_RANGE'],
      ['a missing exact field', host(1, { match: [] }), 'INVALID_ARGUMENT'],
      ['a repeated field', host(1, { match: [...exact(bytes(1)), ...exact(bytes(1))] })],
      ['a match of no kind', host(1, { match: [{ fieldId: 1 }] })],
      [
        'a match of the wrong kind',
        entry('routes', { match: exact(bytes(1)), action: forward(1) }),
      ],
      ['a prefix of length 0', route(bytes(0), 0)],
      ['too long a prefix', route(bytes(0), 13)],
      ['bits past the prefix', route(bytes(1), 11)],
      ['a mask of 0', rule([ternary(bytes(0), bytes(0))])],
      ['bits outside the mask', rule([ternary(bytes(3), bytes(1))])],
      ['a full range', rule([range(bytes(0), bytes(0x0f, 0xff))])],
      ['a reversed range', rule([range(bytes(2), bytes(1))])],
      ['no priority where one is needed', rule([], 0)],
      ['a negative priority', rule([], -1)],
      ['a priority where none belongs', host(1, { priority: 1 })],
      ['no action', host(1, { action: undefined })],
      ['a missing parameter', action(call('forward'))],
      ['an extra parameter', action(call('forward', bytes(1), bytes(1)))],
      ["another table's action", action(call('limit'))],
      ['an action profile', action({ actionProfileMemberId: 1 })],
      ['an idle timeout', host(1, { idleTimeoutNs: 1n })],
      ['a direct counter that the table lacks', host(1, { counterData: {} })],
      ['a direct meter that the table lacks', host(1, { meterConfig: rates })],
      ['table id 0', host(1, { tableId: 0 })],
      ['an unknown table', host(1, { tableId: 7 }), 'NOT_FOUND'],
      ['a default-only action', action(call('discard')), 'PERMISSION_DENIED'],
      ['a const table', host(1, { tableId: tableId('fixed') }), 'PERMISSION_DENIED'],
      ['an empty entity', {}],
      ['a digest', { digestEntry: {} }, 'UNIMPLEMENTED'],
    ].map(([name, entity, code = 'INVALID_ARGUMENT']) => [name, entity, code]),
  )('an insert with %s is refused and changes nothing', async (_, entity, code) => {
    expect(await primary.update(INSERT, entity)).toBe(code);
    expect(await read({ tableEntry: {} })).toHaveLength(1);
  });

  test('leading zeros are accepted, and the shortest form is read back', async () => {
    const padded = {
      match: exact(bytes(0, 0, 0, 0, 0, 0)),
      action: call('forward', bytes(0, 0, 1)),
    };
    await insert(host(0, padded));
    expect(await read(entry('hosts'))).toEqual([full(host(0))]);
  });

  test('identity is the match, in any order, plus the priority; the larger wins', async () => {
    const match = [range(bytes(1), bytes(9)), { fieldId: 4, optional: { value: bytes(0) } }];
    await insert(rule(match, 1, 3), rule(match, 2, 4));
    expect(await primary.update(INSERT, rule(match.toReversed(), 2))).toBe('ALREADY_EXISTS');
    expect(portsFor({ span: 5 })).toEqual([4]);
    expect(await primary.update(DELETE, rule(match, 3))).toBe('NOT_FOUND');
    expect(await primary.update(DELETE, rule(match, 2))).toBe('OK');
    expect(portsFor({ span: 5 })).toEqual([3]);
  });

  test('a delete ignores all but the key', async () => {
    await insert(host(1));
    const junk = { action: { action: { actionId: 1 } }, idleTimeoutNs: 1n, meterConfig: rates };
    expect(await primary.update(DELETE, host(1, junk))).toBe('OK');
    expect(await primary.update(MODIFY, host(1))).toBe('NOT_FOUND');
  });

  test('a full table is RESOURCE_EXHAUSTED', async () => {
    await insert(...[1, 2, 3, 4].map((value) => route(bytes(value), 12)));
    expect(await primary.update(INSERT, route(bytes(5), 12))).toBe('RESOURCE_EXHAUSTED');
  });

  test('a modify with no action keeps the action, and metadata is stored', async () => {
    const metadata = Buffer.alloc(20_000, 7);
    await insert(host(1, { metadata: bytes(1) }));
    expect(await primary.update(MODIFY, host(1, { action: undefined, metadata }))).toBe('OK');
    expect(await read(entry('hosts'))).toEqual([full(host(1, { metadata }))]);
  });

  test('const entries are marked, and cannot be changed', async () => {
    const fixed = entry('fixed', { match: exact(bytes(255)), action: forward(7), isConst: true });
    expect(await read(entry('fixed'))).toEqual([full(fixed)]);
    expect(await primary.update(MODIFY, fixed)).toBe('PERMISSION_DENIED');
    expect(await primary.update(DELETE, fixed)).toBe('PERMISSION_DENIED');
  });

  test('a default entry is only modified, and no action resets it', async () => {
    const fallback = (parts = {}, table = 'hosts') =>
      entry(table, { isDefaultAction: true, action: forward(6), ...parts });
    expect(await primary.update(INSERT, fallback())).toBe('INVALID_ARGUMENT');
    expect(await primary.update(DELETE, fallback())).toBe('INVALID_ARGUMENT');
    expect(await primary.update(MODIFY, fallback({ priority: 1 }))).toBe('INVALID_ARGUMENT');
    const matching = fallback({ match: exact(bytes(1)) });
    expect(await primary.update(MODIFY, matching)).toBe('INVALID_ARGUMENT');
    const tableOnly = fallback({ action: call('rewrite', bytes(1)) });
    expect(await primary.update(MODIFY, tableOnly)).toBe('PERMISSION_DENIED');
    expect(await primary.update(MODIFY, fallback({}, 'routes'))).toBe('PERMISSION_DENIED');

    expect(await primary.update(MODIFY, fallback())).toBe('OK');
    expect(portsFor({})).toEqual([6]);
    expect(await read(entry('hosts'))).toEqual([]);
    expect(await read(fallback({ action: undefined }))).toEqual([full(fallback())]);
    expect(await primary.update(MODIFY, fallback({ action: undefined }))).toBe('OK');
    expect(portsFor({})).toEqual([]);
  });

  test('an empty match without the default flag is an ordinary entry', async () => {
    const catchAll = entry('routes', { action: forward(2) });
    await insert(catchAll);
    expect(portsFor({ prefix: 9 })).toEqual([2]);
    expect(await read(entry('routes'))).toEqual([full(catchAll)]);
  });

  test('reads filter by table, match, priority, action and metadata', async () => {
    const flood = host(2, { action: call('flood', bytes(1), bytes(1)), metadata: bytes(9) });
    await insert(host(1), flood, rule([], 1), rule([], 2));
    expect(await read({ tableEntry: {} })).toHaveLength(5);
    expect(await read(host(1, { action: undefined }))).toEqual([full(host(1))]);
    expect(await read(entry('rules', { priority: 2 }))).toEqual([full(rule([], 2))]);
    expect(await read(entry('hosts', { action: call('flood') }))).toEqual([full(flood)]);
    expect(await read(entry('hosts', { metadata: bytes(9) }))).toEqual([full(flood)]);
  });

  test('a read reports on each entity at the end, after what it found', async () => {
    await insert(host(1));
    expect(await primary.read({}, host(1), host(2), { valueSetEntry: {} })).toMatchObject({
      code: 'UNKNOWN',
      each: ['INVALID_ARGUMENT', 'OK', 'NOT_FOUND', 'UNIMPLEMENTED'],
      entities: [full(host(1))],
    });
  });

  test('direct resources come back only when asked for', async () => {
    const counterData = { packetCount: 2n ** 40n, byteCount: 5n };
    await insert(measured({ counterData, meterConfig: rates }));
    expect(await read(entry('measured'))).toEqual([full(measured())]);
    expect(await read(entry('measured', { counterData: {}, meterConfig: {} }))).toEqual([
      full(measured({ counterData, meterConfig: rates })),
    ]);
  });

  test('a modify that names neither keeps the count and resets the meter', async () => {
    await insert(measured({ meterConfig: rates }));
    portsFor({ kind: 1 });
    expect(await primary.update(MODIFY, measured())).toBe('OK');
    expect(await read(entry('measured', { counterData: {}, meterConfig: {} }))).toEqual([
      full(measured({ counterData: { packetCount: 1n, byteCount: 17n } })),
    ]);
  });

  test.each([
    ['directCounterEntry', { data: { packetCount: 3n, byteCount: 4n } }],
    ['directMeterEntry', { config: rates }],
  ])('a %s is modified and read through its table entry', async (kind, value) => {
    const entity = { [kind]: { ...measured({ action: undefined }), ...value } };
    expect(await primary.update(MODIFY, entity)).toBe('NOT_FOUND');
    await insert(measured(), host(1));
    expect(await primary.update(INSERT, entity)).toBe('INVALID_ARGUMENT');
    expect(await primary.update(MODIFY, entity)).toBe('OK');
    expect(await read({ [kind]: { tableEntry: {} } })).toEqual([full(entity)]);
    expect((await primary.read({ [kind]: entry('hosts') })).each).toEqual(['INVALID_ARGUMENT']);
  });
});

describe('writes', () => {
  test('the device and role are checked, then the primary, then the pipeline', async () => {
    await becomePrimary();
    const updates = [{ type: INSERT, entity: host(1) }];
    const stranger = { electionId: { low: 1n } };
    const outcomes = [
      await primary.write(updates, { ...stranger, deviceId: 1n << 40n }),
      await primary.write(updates, { ...stranger, role: 'unknown' }),
      await primary.write(updates, stranger),
      await primary.write(updates),
      await primary.read(entry('hosts')),
    ];
    expect(outcomes.map(({ code, each }) => [code, ...each])).toEqual([
      ['NOT_FOUND'],
      ['NOT_FOUND'],
      ['PERMISSION_DENIED'],
      ['FAILED_PRECONDITION'],
      ['FAILED_PRECONDITION'],
    ]);
  });

  describe('with a pipeline', () => {
    beforeEach(loadPipeline);

    test('every update is attempted and reported in order, and has taken effect', async () => {
      const outcome = await primary.write([
        { type: INSERT, entity: host(1) },
        { type: INSERT, entity: host(1) },
        { entity: host(3) },
        { type: INSERT, entity: host(2) },
      ]);
      expect(outcome.code).toBe('UNKNOWN');
      expect(outcome.each).toEqual(['OK', 'ALREADY_EXISTS', 'INVALID_ARGUMENT', 'OK']);
      expect([1, 2, 3].map((address) => portsFor({ address }))).toEqual([[1], [1], []]);
    });

    test.each([1, 2])('atomic mode %d is UNIMPLEMENTED', async (atomicity) => {
      expect((await primary.write(manyHosts(1), { atomicity })).code).toBe('UNIMPLEMENTED');
      expect(hostCount()).toBe(0);
    });

    test('1,000 failing updates are each reported', async () => {
      const outcome = await primary.write(manyHosts(1000, DELETE));
      expect(outcome.each).toEqual(Array(1000).fill('NOT_FOUND'));
    });

    test('5,000 failing updates get an answer that names the first', async () => {
      const outcome = await primary.write(manyHosts(5000, DELETE));
      expect(outcome.code).toBe('UNKNOWN');
      expect(outcome.message).toMatch(/^5000 of 5000 updates failed, .* 0 with NOT_FOUND/);
      expect(await primary.update(INSERT, host(1))).toBe('OK');
    });

    test('a request of more than 4 MB is accepted', async () => {
      await insert(host(1, { metadata: Buffer.alloc(5_000_000) }));
      expect(hostCount()).toBe(1);
    });

    test('a large write lets frames through, but no other request', async () => {
      const count = 20_000;
      const seen = new Set<number>();
      const writing = primary.write(manyHosts(count));
      let reading;
      while (hostCount() < count) {
        seen.add(hostCount());
        if (hostCount() > 0) {
          reading ??= primary.read(manyHosts(count).at(-1)!.entity);
        }
        await new Promise(setImmediate);
      }
      expect(seen.size).toBeGreaterThan(2);
      expect((await reading)!.entities).toHaveLength(1);
      expect((await writing).code).toBe('OK');
    });

    test('a reader that stalls holds up no write, and is not buffered for', async () => {
      const metadata = Buffer.alloc(50_000);
      await insert(...Array.from({ length: 200 }, (_, address) => host(address, { metadata })));
      const request = { deviceId: BigInt(device.id), entities: [entry('hosts')] };
      const stalled = grpc.read(p4v1.ReadRequest.fromPartial(request));
      await once(stalled, 'readable');
      await waitFor('the read to stall', async () => {
        await primary.getPipeline(ResponseType.COOKIE_ONLY);
        return !testSwitch.runtime.busy;
      });
      expect(await primary.update(INSERT, host(255))).toBe('OK');
      // Had the answer been buffered whole, replacing the tables could not affect it.
      await primary.setPipeline();
      const [error] = await once(stalled.resume(), 'error');
      expect(status[error.code]).toBe('ABORTED');
    });

    test('damaged requests are refused as such', async () => {
      const valid = p4v1.WriteRequest.fromPartial({
        deviceId: BigInt(device.id),
        electionId: primary.electionId,
        updates: [host(1), route(bytes(0), 1), measured({ meterConfig: rates }), group(1)].map(
          (entity) => ({ type: INSERT, entity }),
        ),
      });
      const encoded = p4v1.WriteRequest.encode(valid).finish();
      const damage = fc.tuple(fc.nat(encoded.length - 1), fc.nat(255), fc.boolean());
      const { path, requestSerialize, responseDeserialize } = service.write;
      const codes = new Set<string>();
      for (const [index, byte, cut] of fc.sample(damage, { seed: 1, numRuns: 200 })) {
        const request = Buffer.from(cut ? encoded.subarray(0, index) : encoded.with(index, byte));
        const message = await new Promise<string>((resolve) =>
          grpc.makeUnaryRequest(path, requestSerialize, responseDeserialize, request, (error) =>
            resolve(error?.message ?? ''),
          ),
        );
        message.match(/INTERNAL|INVALID_ARGUMENT/g)?.forEach((code) => codes.add(code));
      }
      expect([...codes]).toEqual(['INVALID_ARGUMENT']);
    });
  });
});

describe.each([
  ['counterEntry', { counterId: schema.counterId('frames') }, 8, { data: { packetCount: 9n } }],
  ['meterEntry', { meterId: schema.meterId('rates') }, 4, { config: rates }],
  [
    'registerEntry',
    { registerId: schema.p4info.registers[0].preamble.id },
    4,
    { data: { bitstring: bytes(1, 2) } },
  ],
])('a %s', (kind, id, size, value) => {
  const cell = (index?: number, parts = {}) => ({
    [kind]: { ...id, index: index === undefined ? undefined : { index: BigInt(index) }, ...parts },
  });
  beforeEach(loadPipeline);

  test('index 0 is one cell, and no index is all of them', async () => {
    expect(await primary.update(MODIFY, cell(0, value))).toBe('OK');
    expect(await read(cell(0))).toEqual([full(cell(0, value))]);
    expect(await read(cell(1))).not.toEqual([full(cell(1, value))]);
    expect(await primary.update(MODIFY, cell(undefined, value))).toBe('OK');
    const all = Array.from({ length: size }, (_, index) => full(cell(index, value)));
    expect(await read(cell())).toEqual(all);
    expect(await read({ [kind]: {} })).toEqual(all);
  });

  test('bad indexes, inserts and deletes are refused', async () => {
    expect(await primary.update(MODIFY, cell(-1, value))).toBe('INVALID_ARGUMENT');
    expect(await primary.update(MODIFY, cell(size, value))).toBe('OUT_OF_RANGE');
    expect(await primary.update(INSERT, cell(0, value))).toBe('INVALID_ARGUMENT');
    expect(await primary.update(DELETE, cell(0, value))).toBe('INVALID_ARGUMENT');
    const { each } = await primary.read(cell(-1), cell(2 ** 32));
    expect(each).toEqual(['INVALID_ARGUMENT', 'OUT_OF_RANGE']);
  });
});

describe('replication', () => {
  beforeEach(loadPipeline);

  test('a group overrides unicast, is replaced whole, and drops once it is unknown', async () => {
    await insert(group(1, [{ egressPort: 2 }, { port: bytes(3) }]));
    await insert(host(1, { action: call('flood', bytes(9), bytes(1)) }));
    expect(portsFor({ address: 1 })).toEqual([2, 3]);
    expect(await primary.update(MODIFY, group(1, [{ egressPort: 4 }]))).toBe('OK');
    expect(portsFor({ address: 1 })).toEqual([4]);
    expect(await primary.update(DELETE, group(1))).toBe('OK');
    expect(portsFor({ address: 1 })).toEqual([]);
  });

  test('groups are read back as written, and id 0 reads all', async () => {
    const first = group(1, [{ egressPort: 0 }, { egressPort: 0, instance: 1 }]);
    const second = group(2, [{ port: bytes(1, 0) }], { metadata: bytes(5) });
    await insert(first, second);
    expect(await read(group(0))).toEqual([full(first), full(second)]);
    expect(await read(group(2))).toEqual([full(second)]);
  });

  test('bad groups are refused', async () => {
    const { each } = await primary.write([
      { type: INSERT, entity: group(0) },
      { type: INSERT, entity: group(65_536) },
      { type: INSERT, entity: group(1, [{ egressPort: 2 }, { port: bytes(2) }]) },
      { type: INSERT, entity: group(1, [{ egressPort: 512 }]) },
      { type: MODIFY, entity: group(1) },
      { type: DELETE, entity: group(1) },
      { type: INSERT, entity: group(1) },
      { type: INSERT, entity: group(1) },
    ]);
    const invalid = Array(4).fill('INVALID_ARGUMENT');
    expect(each).toEqual([...invalid, 'NOT_FOUND', 'NOT_FOUND', 'OK', 'ALREADY_EXISTS']);
  });

  test('clone sessions reach the target and are read back', async () => {
    const cloneSessionEntry = { sessionId: 3, replicas: [{ egressPort: 2 }], packetLengthBytes: 9 };
    const session = { packetReplicationEngineEntry: { cloneSessionEntry } };
    await insert(session);
    const { cloneSessions } = device.device.target!;
    expect(cloneSessions.get(3)).toEqual({
      replicas: [{ port: 2, instance: 0 }],
      packetLengthBytes: 9,
    });
    expect(await read(session)).toEqual([full(session)]);
    expect(await primary.update(DELETE, session)).toBe('OK');
    expect(cloneSessions.size).toBe(0);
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
    await backup.standing();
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

describe('the pipeline', () => {
  beforeEach(becomePrimary);

  test('is absent at first, and VERIFY leaves it so', async () => {
    expect((await primary.setPipeline({ action: Action.VERIFY })).code).toBe('OK');
    expect(await primary.getPipeline()).toBeUndefined();
    const commit = { action: Action.COMMIT, config: undefined };
    expect((await primary.setPipeline(commit)).code).toBe('NOT_FOUND');
  });

  test.each([undefined, { cookie: 0n }, { cookie: 2n ** 64n - 1n }])(
    'comes back as it was given, with its cookie',
    async (cookie) => {
      await primary.setPipeline({ config: { ...config, cookie } });
      const { p4info, p4DeviceConfig } = config;
      const expected = [{ p4info, p4DeviceConfig }, {}, { p4info }, { p4DeviceConfig }];
      for (const [type, parts] of expected.entries()) {
        const wanted = p4v1.ForwardingPipelineConfig.fromPartial({ ...parts, cookie });
        expect(await primary.getPipeline(type)).toEqual(wanted);
      }
    },
  );

  test('VERIFY_AND_COMMIT erases all forwarding state', async () => {
    await primary.setPipeline();
    await insert(host(1), group(1));
    await primary.setPipeline();
    expect([await read(entry('hosts')), await read(group(0))]).toEqual([[], []]);
  });

  test('a saved pipeline takes writes, and forwards once committed', async () => {
    await primary.setPipeline();
    await insert(host(1));
    await primary.setPipeline({ action: Action.VERIFY_AND_SAVE });
    await insert(host(1, { action: forward(2) }));
    expect(portsFor({ address: 1 })).toEqual([1]);
    expect((await primary.setPipeline({ action: Action.COMMIT })).code).toBe('INVALID_ARGUMENT');
    await primary.setPipeline({ action: Action.COMMIT, config: undefined });
    expect(portsFor({ address: 1 })).toEqual([2]);
  });

  const foreignTable = { preamble: { id: 1, name: 'foreign' } };
  test.each([
    [{ config: undefined }, 'INVALID_ARGUMENT', /needs a config/],
    [{ action: Action.UNSPECIFIED }, 'INVALID_ARGUMENT', /needs an action/],
    [{ config: { ...config, p4DeviceConfig: bytes(1) } }, 'INVALID_ARGUMENT', /not compile/],
    [{ config: { ...config, p4info: { tables: [foreignTable] } } }, 'INVALID_ARGUMENT', /foreign/],
    [{ action: Action.RECONCILE_AND_COMMIT }, 'UNIMPLEMENTED', /keep state/],
  ])('a bad request %# is refused and loses nothing', async (parts, code, message) => {
    await primary.setPipeline();
    await insert(host(1));
    const outcome = await primary.setPipeline(parts);
    expect(outcome).toMatchObject({ code, message: expect.stringMatching(message) });
    expect(portsFor({ address: 1 })).toEqual([1]);
  });

  test('is compiled once for all devices, which keep their own state', async () => {
    const other = testSwitch.addDevice();
    const controller = connect('', other.id);
    await controller.bid(1n);
    await Promise.all([controller.setPipeline(), primary.setPipeline()]);
    await insert(host(1));
    expect(other.device.target!.pipeline).toBe(device.device.target!.pipeline);
    expect(other.send(1, frameOf({ address: 1 }))).toEqual([]);
  });
});

test('Capabilities gives the version, and knows the devices', async () => {
  const ask = (deviceId: bigint) =>
    new Promise((resolve) =>
      grpc.capabilities({ deviceId }, (error, reply) => resolve(error?.code ?? reply)),
    );
  expect(await ask(0n)).toEqual({ p4runtimeApiVersion: '1.4.0' });
  expect(await ask(1n << 40n)).toBe(status.NOT_FOUND);
});
