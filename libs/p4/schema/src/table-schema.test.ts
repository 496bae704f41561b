import fc from 'fast-check';
import { TableSchema } from './table-schema.js';

const preamble = (id: number, name: string) => ({ id, name, alias: name });
const actions = [
  { preamble: preamble(1, 'a.forward'), params: [{ id: 1, name: 'port', bitwidth: 9 }] },
  { preamble: preamble(2, 'a.drop'), params: [] },
  { preamble: preamble(3, 'b.drop'), params: [] },
  { preamble: preamble(4, 'a.miss'), params: [] },
];

function tableWith(...kinds: string[]) {
  const info = {
    preamble: preamble(9, 'things'),
    matchFields: kinds.map((name, index) => ({
      id: index + 1,
      name,
      bitwidth: 12,
      matchType: name.toUpperCase(),
    })),
    actionRefs: [{ id: 1 }, { id: 2 }, { id: 3 }, { id: 4, scope: 'DEFAULT_ONLY' }],
    directResourceIds: [],
    size: 1,
  };
  return new TableSchema(info, actions);
}

const table = tableWith('exact', 'ternary', 'lpm', 'range', 'optional');
const hex = (row: string) => Buffer.from(row, 'latin1').toString('hex');

test('a key holds each field, without the bits that it ignores, then the priority', () => {
  const match = {
    exact: Uint8Array.of(7),
    ternary: { value: 0xabc, mask: 0xf0f },
    lpm: { value: 0xfffn, prefixLength: 5 },
    range: { low: 1, high: 0x200 },
    optional: false,
  };
  expect(hex(table.packKey(match, 3))).toBe(
    '0007 0a0c0f0f 0f800005 00010200 000001 00000003'.replaceAll(' ', ''),
  );
});

test('a field that matches everything has one spelling', () => {
  const spelledOut = {
    exact: 1,
    ternary: { value: 5, mask: 0 },
    lpm: { value: 5, prefixLength: 0 },
    range: { low: 0, high: 0xfff },
  };
  const key = table.packKey(spelledOut, 1);
  expect(key).toBe(table.packKey({ exact: 1 }, 1));
  expect(table.unpackKey(key)).toEqual({ match: { exact: 1n }, priority: 1 });
});

test('a plain value matches only itself', () => {
  const key = table.packKey({ exact: 1, ternary: 2, lpm: 3, range: 4, optional: 5 }, 1);
  expect(table.unpackKey(key).match).toEqual({
    exact: 1n,
    ternary: { value: 2n, mask: 0xfffn },
    lpm: { value: 3n, prefixLength: 12 },
    range: { low: 4n, high: 4n },
    optional: 5n,
  });
});

test('a value holds the position of its action and is padded', () => {
  const value = table.packValue('forward', { port: 258 });
  expect([hex(value), hex(table.packValue('b.drop'))]).toEqual(['000102', '020000']);
  expect(table.unpackValue(value)).toEqual({ action: 'forward', params: { port: 258n } });
  expect(['port', 'next'].map((name) => table.parameterOffset(value, name))).toEqual([1, -1]);
});

test.each([
  [() => table.packKey({}, 1), 'the exact field exact is missing'],
  [() => table.packKey({ exact: 4096 }, 1), '4096 does not fit in the 12 bits of exact'],
  [() => table.packKey({ exact: -1 }, 1), '-1 does not fit'],
  [() => table.packKey({ exact: -1n }, 1), '-1 does not fit'],
  [() => table.packKey({ exact: 1.5 }, 1), '1.5 does not fit'],
  [() => table.packKey({ exact: Uint8Array.of(1, 0, 0) }, 1), '0x010000 does not fit'],
  [() => table.packKey({ exact: 1, lmp: 1 }, 1), 'there is no field lmp'],
  [() => table.packKey({ exact: { value: 1, mask: 1 } }, 1), 'exact is exact, and takes no'],
  [() => table.packKey({ exact: 1, lpm: { value: 0, prefixLength: 13 } }, 1), 'lpm has no prefix'],
  [() => table.packKey({ exact: 1, range: { low: 2, high: 1 } }, 1), 'the range of range ends'],
  [() => table.packKey({ exact: 1 }), 'the priority must be from 1'],
  [() => tableWith('lpm').packKey({}, 1), 'its entries take no priority'],
  [() => table.packValue('forward'), 'port needs a number'],
  [() => table.packValue('a.drop', { port: 1 }), 'there is no parameter of a.drop called port'],
  [() => table.packValue('miss'), 'there is no action miss for entries'],
])('mistake %# is named', (pack, message) => {
  expect(pack).toThrow(`Table things: ${message}`);
});

test('check accepts exactly the rows that packing gives', () => {
  const byte = fc.constantFrom(0, 0, 0, 1, 2, 3, 4, 12, 13, 15, 16, 128, 255);
  const row = (length: number) =>
    fc
      .array(byte, { minLength: length, maxLength: length })
      .map((values) => String.fromCharCode(...values));
  const repacks = (schema: TableSchema, key: string, value: string) => {
    try {
      const { match, priority } = schema.unpackKey(key);
      const { action, params } = schema.unpackValue(value);
      return schema.packKey(match, priority) === key && schema.packValue(action, params) === value;
    } catch {
      return false;
    }
  };
  for (const schema of table.fields.map(({ name }) => tableWith(name))) {
    const rows = fc.tuple(row(schema.keyLength), row(schema.valueLength));
    const samples = fc.sample(rows, { seed: 1, numRuns: 1000 });
    const accepted = samples.filter(([key, value]) => schema.check(key, value) === undefined);
    expect(accepted.length).toBeGreaterThan(0);
    expect(accepted).toEqual(samples.filter(([key, value]) => repacks(schema, key, value)));
    expect(schema.check('')).toMatch(/has 0 bytes/);
  }
});
