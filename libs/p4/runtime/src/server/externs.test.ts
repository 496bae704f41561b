import { schema } from '../testing/test-switch.js';
import {
  bytes,
  call,
  DELETE,
  device,
  full,
  group,
  host,
  INSERT,
  insert,
  loadPipeline,
  MODIFY,
  portsFor,
  primary,
  rates,
  read,
} from './server.test-support.js';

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
