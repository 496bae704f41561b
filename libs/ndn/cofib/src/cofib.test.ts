import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { describe, expect, test } from '@jest/globals';
import fc from 'fast-check';
import { formatName, type Name, parseName } from '@fixp/ndn/p4nf';
import { compileFile } from '@fixp/p4/compiler';
import { packagePath } from '@fixp/util';
import { Cofib } from './cofib.js';
import { collidingLabels } from './collisions.test-support.js';
import { type EdgeSet, edgeSetOf } from './edge-sets.js';
import { builtPlacement, CofibEntries } from './entries.js';
import { extractCanonical } from './extractor.js';
import { lengthsIn, linearPlacement, passesOf, placementOf, tableLengths } from './placement.js';
import { placementSource } from './placement-source.js';
import { RecordTable } from './record-table.js';
import { reportOn } from './report.js';
import { Rib } from './rib.js';
import { seededRandom, syntheticPrefixes } from './synthetic-prefixes.js';

const names = (...uris: string[]) => uris.map(parseName);
const edgeA = edgeSetOf(['a']);

/** A CoFIB, and the rows that its changes add up to. */
function makeCofib() {
  const entries = new CofibEntries();
  const cofib = new Cofib(builtPlacement, entries);
  const prefixes = new Map<Name, EdgeSet | undefined>();
  const rows = new Map<string, string>();
  const set = (prefix: Name, edges: EdgeSet | undefined) => {
    cofib.change(prefix, prefixes.get(prefix), edges);
    prefixes.set(prefix, edges);
    const changes = entries.take();
    changes.set.forEach(({ table, key, value, next }) => rows.set(table.name + key, value + next));
    changes.remove.forEach(({ table, key }) => expect(rows.delete(table.name + key)).toBe(true));
    return changes.set.length + changes.remove.length;
  };
  return { cofib, prefixes, rows, set };
}

describe('the packed tables', () => {
  test('a RIB behaves as a Map, through growth, removal and compaction', () => {
    const random = seededRandom(1);
    const pool = ['', ...syntheticPrefixes(8000, 1)];
    const [rib, model] = [new Rib<{ key: string }>(), new Map<Name, string>()];
    for (let step = 0; step < 60_000; step += 1) {
      const prefix = pool[Math.floor(random() * pool.length)];
      const key = random() < 0.4 ? undefined : String(Math.floor(random() * 5000));
      rib.set(prefix, key === undefined ? undefined : { key });
      void (key === undefined ? model.delete(prefix) : model.set(prefix, key));
    }
    expect(pool.map((prefix) => rib.get(prefix)?.key)).toEqual(pool.map((name) => model.get(name)));
    expect(
      [...rib.batches(() => true)]
        .flat()
        .map(([prefix]) => prefix)
        .sort(),
    ).toEqual([...model.keys()].sort());
    expect([rib.size, rib.values().length]).toEqual([model.size, new Set(model.values()).size]);
  });

  test('a record table behaves as a Map', () => {
    const random = seededRandom(2);
    const [table, model] = [new RecordTable(1), new Map<number, number>()];
    const seen = [];
    const expected = [];
    for (let step = 0; step < 50_000; step += 1) {
      const key = Math.floor(random() * 4000);
      seen.push(table.seek(2 ** 32 - 1 - (key >> 4), key & 3, 1 + (key & 12)) && table.get(0));
      expected.push(model.get(key) ?? false);
      model.set(key, table.add(0, step));
      if (random() < 0.4) {
        table.delete();
        model.delete(key);
      }
    }
    expect(seen).toEqual(expected);
    expect(table.size).toBe(model.size);
  });
});

describe('the CoFIB', () => {
  test('has the same entries for the same prefixes, whatever came before', () => {
    const label = fc.constantFrom(
      'a',
      'b',
      'com',
      'facom',
      ...collidingLabels,
      'x'.repeat(32),
      'a/b/c/d/e/f/g',
    );
    const change = fc.tuple(
      fc.array(label, { maxLength: 3 }).map((labels) => parseName(`/${labels.join('/')}`)),
      fc.subarray(['a', 'b']).map(edgeSetOf),
    );
    fc.assert(
      fc.property(fc.array(change, { minLength: 40, maxLength: 80 }), (changes) => {
        const [worn, fresh] = [makeCofib(), makeCofib()];
        changes.forEach(([prefix, edges]) => worn.set(prefix, edges));
        const kept = [...worn.prefixes].filter(([, edges]) => edges).reverse();
        kept.forEach(([prefix, edges]) => fresh.set(prefix, edges));
        expect([...worn.rows].sort()).toEqual([...fresh.rows].sort());
        expect(worn.cofib.size).toBe(kept.length);
        expect(worn.cofib.cfibSize).toBe(
          kept.filter(([prefix]) => !worn.cofib.isOnSwitch(prefix)).length,
        );
        kept.forEach(([prefix]) => worn.set(prefix, undefined));
        expect([worn.rows.size, worn.cofib.size, worn.cofib.cfibSize]).toEqual([0, 0, 0]);
      }),
      { seed: 5, numRuns: 40 },
    );
  });

  test('colliding prefixes are in the CFIB for as long as both exist', () => {
    const { cofib, set } = makeCofib();
    const [first, second, apart] = names(
      ...collidingLabels.map((label) => `/com/${label}`),
      `/org/${collidingLabels[1]}`,
    );
    [first, apart].forEach((prefix) => set(prefix, edgeA));
    expect(cofib.cfibSize).toBe(0);
    set(second, edgeA);
    expect([first, second, apart].map((prefix) => cofib.isOnSwitch(prefix))).toEqual([
      false,
      false,
      true,
    ]);
    set(first, undefined);
    expect(cofib.cfibSize).toBe(0);
  });

  test('holds 254 edge sets on the switch, and the prefixes of any more in the CFIB', () => {
    const { cofib, set } = makeCofib();
    for (let edge = 0; edge < 260; edge += 1) {
      set(parseName(`/p${edge}`), edgeSetOf([`e${edge}`]));
    }
    expect(cofib.cfibSize).toBe(6);
  });

  test('one change writes a few entries, however many prefixes share its components', () => {
    const { set } = makeCofib();
    const writes = Array.from({ length: 3000 }, (_, index) =>
      set(parseName(`/com/s${index}/www`), edgeA),
    );
    writes.push(set(parseName('/www/com'), edgeA), set(parseName('/com/s7/www'), edgeSetOf(['b'])));
    writes.push(set(parseName('/com/s7/www'), undefined), set(parseName('/www/com'), undefined));
    expect(Math.max(...writes)).toBeLessThanOrEqual(6);
  });
});

describe("the thesis's algorithms", () => {
  test('the extractor keeps a canonical set whole, and drops the lighter side of a clash', () => {
    const canonical = names('/a/b/c', '/x/b', '/f/b/c/t');
    expect(extractCanonical(canonical)).toEqual(canonical);
    expect(extractCanonical(names('/a/b/c', '/b/c', '/x')).map(formatName)).toEqual([
      '/a/b/c',
      '/x',
    ]);
  });

  test('the extractor leaves no prefix above one in the CFIB', () => {
    expect(extractCanonical(names('/a', `/a/${'b'.repeat(32)}`, '/c')).map(formatName)).toEqual([
      '/c',
    ]);
  });

  test.each([
    [[], 1],
    [[3], 1],
    [[20], 1],
    [[3, 20], 1],
    [[3, 3], 2],
    [[20, 3], 2],
    [[20, 20, 3, 20], 3],
  ])('lengths %j take %i passes', (lengths, passes) => {
    expect(passesOf(linearPlacement, lengths)).toBe(passes);
  });

  test('the search saves passes over all prefixes, even if fewer then take one', () => {
    const alternating = ['a', 'b'].map((letter) => `/${letter}${letter}/ccc`.repeat(4));
    const report = reportOn(names('/xxx/yy', ...alternating));
    expect(report.ingress.searched).toContain(2);
    expect(report.passes.searched).toEqual([0, 1 / 3, 0, 2 / 3]);
  });

  test('a report counts bytes as the thesis does', () => {
    const report = reportOn(names('/br/ufu/facom', '/br/ufu', '/com/ufu', '/br'.repeat(9)));
    expect(report.tables.filter(({ entries }) => entries > 0)).toEqual([
      { table: 'T2', entries: 1, bytes: 5 },
      { table: 'T3', entries: 2, bytes: 12 },
      { table: 'T5', entries: 1, bytes: 7 },
      { table: 'HCT', entries: 2, bytes: 10 },
      { table: 'DPST', entries: 3, bytes: 18 },
      { table: 'CPST', entries: 1, bytes: 9 },
      { table: 'edge sets', entries: 1, bytes: 6 },
    ]);
    expect(report).toMatchObject({
      prefixes: 4,
      canonical: 3,
      onSwitch: 3,
      bytesPerPrefix: 67 / 3,
    });
    expect(report.onePass).toEqual({ linear: 0, thesis: 0, searched: 0.25 });
  });

  test("the pipeline's placement is one that `fib --placement` writes", () => {
    expect(builtPlacement).not.toBe(placementOf([]));
    expect(readFileSync(packagePath('p4', 'ndn', 'placement.p4'), 'utf8')).toBe(
      placementSource(builtPlacement),
    );
  });

  test.each([placementOf([]), linearPlacement, placementOf(tableLengths)])(
    'placement %i compiles',
    (placement) => {
      const folder = mkdtempSync(join(tmpdir(), 'fixp-placement-'));
      cpSync(packagePath('p4'), folder, { recursive: true });
      writeFileSync(join(folder, 'ndn', 'placement.p4'), placementSource(placement));
      const { tables } = compileFile(join(folder, 'fixp.p4')).p4info;
      rmSync(folder, { recursive: true });
      const lengthsOf = (stage: string) =>
        tables.flatMap(({ preamble }) =>
          preamble.name.split(`.ndn.dfib.${stage}.t`).slice(1).map(Number),
        );
      expect(lengthsOf('first')).toEqual(lengthsIn(placement, 'first'));
      expect(lengthsOf('second')).toEqual(lengthsIn(placement, 'second'));
    },
  );
});
