import {
  bytes,
  call,
  DELETE,
  entry,
  exact,
  forward,
  full,
  host,
  INSERT,
  insert,
  loadPipeline,
  measured,
  MODIFY,
  portsFor,
  primary,
  rates,
  read,
  route,
  rule,
  tableId,
} from './server.test-support.js';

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

  test('controller_metadata is stored, filters a read, and is replaced by a modify', async () => {
    const marked = host(1, { controllerMetadata: 2n ** 64n - 2n });
    await insert(marked, host(2, { controllerMetadata: 128n }), host(3));
    expect(await read(entry('hosts', { controllerMetadata: 2n ** 64n - 2n }))).toEqual([
      full(marked),
    ]);
    expect(await primary.update(MODIFY, host(1))).toBe('OK');
    expect(await read(host(1))).toEqual([full(host(1))]);
  });

  test('a default entry keeps its metadata until it is reset', async () => {
    const fallback = (parts = {}) => entry('hosts', { isDefaultAction: true, ...parts });
    const initial = await read(fallback());
    const marked = fallback({ action: forward(6), metadata: bytes(1, 2), controllerMetadata: 7n });
    expect(await primary.update(MODIFY, marked)).toBe('OK');
    expect(await read(fallback())).toEqual([full(marked)]);
    expect(await primary.update(MODIFY, fallback())).toBe('OK');
    expect(await read(fallback())).toEqual(initial);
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
