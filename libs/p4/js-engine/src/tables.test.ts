import { compileSource, skeleton } from '@fixp/p4/compiler';
import fc from 'fast-check';
import { Pipeline, Target, toBytes, type FieldMatch, type TableEntry } from './index.js';

/** A table over a 40-bit `a` and an 8-bit `b`, whose action writes its data to the frame. */
function setUp(a: string, b: string, properties = 'size = 100000;') {
  const { program, p4info } = compileSource(
    skeleton({
      types: 'header h_t { bit<40> a; bit<8> b; bit<48> result; }',
      headers: 'h_t h;',
      parser: 'state start { packet.extract(hdr.h); transition accept; }',
      locals: `
        direct_counter(CounterType.packets_and_bytes) hits;
        action set(bit<48> result) { hdr.h.result = result; }
        table t {
          key = { hdr.h.a: ${a} @name("a"); hdr.h.b: ${b} @name("b"); }
          actions = { set; }
          counters = hits;
          ${properties}
        }`,
      ingress: 't.apply();',
    }),
  );
  const pipeline = new Pipeline(program);
  const [setId, noActionId] = p4info.tables[0].actionRefs.map(({ id }) => id);
  const set = (result: number) => ({
    actionId: setId,
    params: [{ paramId: 1, value: bytes(result) }],
  });
  function device() {
    const target = new Target(pipeline);
    function lookUp(first: number, second: number) {
      const frame = Buffer.alloc(12);
      frame.writeUIntBE(first * 256 + second, 0, 6);
      let result = -1;
      target.process(frame, 0, 12, 0, (_, buffer, offset) => {
        result = Buffer.from(buffer.subarray(offset, offset + 12)).readUIntBE(6, 6);
      });
      return result;
    }
    return { table: target.table(p4info.tables[0].preamble.id), lookUp };
  }
  return { ...device(), device, set, noActionId };
}

const bytes = (value: number | bigint) => toBytes(BigInt(value));
const exact = (a: number, b = 0): FieldMatch[] => [
  { fieldId: 1, kind: 'exact', value: bytes(a) },
  { fieldId: 2, kind: 'exact', value: bytes(b) },
];
const refusal = (code: string) => expect.objectContaining({ code });

interface Rule {
  match: FieldMatch[];
  matches: (value: bigint) => boolean;
  length?: number;
}

/** Few values, on both sides of the word boundary, so that entries overlap and collide. */
const valuesOf = (width: number) =>
  fc
    .tuple(fc.bigInt(0n, 3n), fc.bigInt(0n, 3n))
    .map(([high, low]) => (high << BigInt(width - 2)) | low);

function rules(kind: string, fieldId: number, width: number): fc.Arbitrary<Rule> {
  const values = valuesOf(width);
  return fc
    .tuple(values, values, fc.constantFrom(0, 1, 2, width - 1, width))
    .map(([x, y, length]): Rule => {
      if (kind === 'range') {
        const [low, high] = x < y ? [x, y] : [y, x];
        return {
          match: [{ fieldId, kind, low: bytes(low), high: bytes(high) }],
          matches: (v) => v >= low && v <= high,
        };
      }
      const prefix = kind === 'exact' || (kind === 'optional' && length > 0) ? width : length;
      const mask = kind === 'ternary' ? y : BigInt.asUintN(width, -1n << BigInt(width - prefix));
      const details =
        kind === 'lpm' ? { prefixLength: length } : kind === 'ternary' ? { mask: bytes(mask) } : {};
      const match =
        mask === 0n ? [] : [{ fieldId, kind, value: bytes(x & mask), ...details } as FieldMatch];
      return { match, length, matches: (v) => (v & mask) === (x & mask) };
    });
}

test.each([
  ['exact', 'exact'],
  ['lpm', 'exact'],
  ['ternary', 'optional'],
  ['range', 'lpm'],
  ['exact', 'range'],
])('a table of %s and %s keys agrees with a plain list', (a, b) => {
  const { device, set } = setUp(a, b);
  const hasPriorities = !['exact', 'lpm'].includes(a) || b !== 'exact';
  const step = fc.tuple(
    rules(a, 1, 40),
    rules(b, 2, 8),
    fc.integer({ min: 1, max: 3 }),
    fc.nat(),
    valuesOf(40),
    valuesOf(8),
  );
  const property = fc.property(fc.array(step, { minLength: 40, maxLength: 120 }), (steps) => {
    const { table, lookUp } = device();
    const model = new Map<
      string,
      { entry: TableEntry; first: Rule; second: Rule; result: number }
    >();
    steps.forEach(([first, second, rank, choice, x, y], index) => {
      const key = { match: [...first.match, ...second.match], priority: hasPriorities ? rank : 0 };
      const entry = { ...key, action: set(index + 1) };
      table[model.has(JSON.stringify(key)) ? 'modify' : 'insert'](entry);
      model.set(JSON.stringify(key), { entry, first, second, result: index + 1 });
      if (choice % 3 === 0) {
        const [name, victim] = [...model][choice % model.size];
        table.delete(victim.entry);
        model.delete(name);
      }
      const matching = [...model.values()].filter(
        (rule) => rule.first.matches(x) && rule.second.matches(y),
      );
      const rankOf = (rule: (typeof matching)[0]) =>
        rule.entry.priority || (a === 'lpm' ? rule.first.length! : 0);
      const best = Math.max(...matching.map(rankOf));
      const winners = matching.filter((rule) => rankOf(rule) === best).map(({ result }) => result);
      expect(winners.length > 0 ? winners : [0]).toContain(lookUp(Number(x), Number(y)));
    });
    const texts = (entries: object[]) => entries.map((entry) => JSON.stringify(entry)).sort();
    expect(texts([...table.entries()])).toEqual(
      texts([...model.values()].map(({ entry }) => ({ ...entry, isConst: false }))),
    );
  });
  fc.assert(property, { seed: 2, numRuns: 25 });
});

test('a read gives each untouched entry once, while the table grows and loses others', () => {
  const { table, set } = setUp('exact', 'exact');
  for (let key = 0; key < 3000; key++) {
    for (const b of [0, 1]) table.insert({ match: exact(key, b), action: set(b ? 0 : key + 1) });
  }
  const seen: number[] = [];
  let writes = 0;
  for (const { action } of table.entries()) {
    seen.push(parseInt(Buffer.from(action.params[0].value).toString('hex'), 16));
    if (writes === 3000) continue;
    table.delete({ match: exact(writes, 1) });
    for (let b = 2; b < 8; b++) table.insert({ match: exact(writes, b), action: set(0) });
    writes++;
  }
  expect(seen.filter(Boolean).sort((x, y) => x - y)).toEqual(
    Array.from({ length: 3000 }, (_, key) => key + 1),
  );
});

test('entries and the default stay reachable at every stage of growth', () => {
  const { table, set, lookUp } = setUp('exact', 'exact');
  const wrong = [];
  for (let key = 1; key <= 20_000; key++) {
    table.insert({ match: exact(key), action: set(key) });
    if (key % 3 === 0) table.delete({ match: exact(key / 3) });
    table.setDefault(set(100_000 + key));
    const probed = 1 + (((key * 7919) % 20_011) % key);
    if (lookUp(probed, 0) !== (probed > key / 3 ? probed : 100_000 + key)) wrong.push(key);
    if (key % 97 === 0 && key < 4000 && [...table.entries()].length !== table.count)
      wrong.push(key);
  }
  expect(wrong).toEqual([]);
});

test('a direct counter and metadata stay with their entry, and start afresh with a new one', () => {
  const { table, set, lookUp } = setUp('exact', 'exact');
  table.insert({ match: exact(1), action: set(1), metadata: bytes(9) });
  lookUp(1, 0);
  for (let key = 2; key < 100; key++) table.insert({ match: exact(key), action: set(1) });
  expect(table.readCounter({ match: exact(1) })).toEqual({ packets: 1, bytes: 12 });
  expect(table.get({ match: exact(1) })?.metadata).toEqual(bytes(9));
  table.delete({ match: exact(1) });
  table.insert({ match: exact(1), action: set(1) });
  expect(table.readCounter({ match: exact(1) })).toEqual({ packets: 0, bytes: 0 });
  expect(table.get({ match: exact(1) })?.metadata).toBeUndefined();
});

test('the default action can be set, outlives growth, and can be put back', () => {
  const { table, set, lookUp, noActionId } = setUp('exact', 'exact');
  table.setDefault(set(7));
  for (let key = 1; key < 20; key++) table.insert({ match: exact(key), action: set(1) });
  expect(lookUp(0, 0)).toBe(7);
  table.setDefault(undefined);
  expect(table.getDefault()).toEqual({ actionId: noActionId, params: [] });
});

describe('a refused write changes nothing', () => {
  const { table, set, noActionId } = setUp('ternary', 'exact', 'size = 1;');
  const [, b] = exact(0, 1);
  const ternary = (value: number, mask: number): FieldMatch => ({
    fieldId: 1,
    kind: 'ternary',
    value: bytes(value),
    mask: bytes(mask),
  });
  const stored = { match: [b], priority: 1, action: set(1) };
  table.insert(stored);

  test.each<[string, Partial<TableEntry>]>([
    ['ALREADY_EXISTS', { match: [{ fieldId: 2, kind: 'exact', value: Uint8Array.of(0, 0, 1) }] }],
    ['RESOURCE_EXHAUSTED', { priority: 2 }],
    ['INVALID_ARGUMENT', { priority: 0 }],
    ['INVALID_ARGUMENT', { match: [] }],
    ['INVALID_ARGUMENT', { match: [b, b] }],
    ['INVALID_ARGUMENT', { match: exact(1, 1) }],
    ['INVALID_ARGUMENT', { match: [ternary(0, 0), b] }],
    ['INVALID_ARGUMENT', { match: [ternary(2 ** 39, 1), b] }],
    ['INVALID_ARGUMENT', { action: { ...set(1), params: [] } }],
    ['INVALID_ARGUMENT', { action: { actionId: 5, params: [] } }],
    ['OUT_OF_RANGE', { match: [ternary(0, 2 ** 40), b] }],
    ['OUT_OF_RANGE', { match: [{ fieldId: 2, kind: 'exact', value: new Uint8Array() }] }],
    ['OUT_OF_RANGE', { action: set(2 ** 48) }],
    ['PERMISSION_DENIED', { action: { actionId: noActionId, params: [] } }],
  ])('%s, case %#', (code, change) => {
    expect(() => table.insert({ ...stored, ...change })).toThrow(refusal(code));
    expect([...table.entries()]).toEqual([{ ...stored, isConst: false }]);
  });
});

test('const entries match in order, and cannot be written', () => {
  const entries =
    'const entries = { (1, _): set(1); (_, 2 .. 4): set(2); } const default_action = set(3);';
  const { table, set, lookUp } = setUp('optional', 'range', entries);
  expect([lookUp(1, 3), lookUp(2, 4), lookUp(2, 5)]).toEqual([1, 2, 3]);
  expect(() => table.delete([...table.entries()][0])).toThrow(refusal('PERMISSION_DENIED'));
  expect(() => table.setDefault(set(1))).toThrow(refusal('PERMISSION_DENIED'));
});
