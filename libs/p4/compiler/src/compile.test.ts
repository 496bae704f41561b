import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import {
  analyse,
  CompileError,
  compileFile,
  compileSource,
  decodeProgram,
  encodeProgram,
  skeleton,
  type SkeletonParts,
} from './index.js';
import { preprocess } from './syntax/preprocessor.js';

function errorsOf(compile: () => unknown) {
  try {
    compile();
  } catch (error) {
    if (error instanceof CompileError) return error.message.split('\n');
    throw error;
  }
  return [];
}
const errorsIn = (parts: SkeletonParts) => errorsOf(() => compileSource(skeleton(parts)));

describe('the preprocessor', () => {
  const expand = (source: string, defines = {}) =>
    preprocess(source, 'a.p4', defines).lines.map(([, line, text]) => `${line} ${text}`);

  test.each([
    ['#define A B + 1\n#define B 2\nA "A" AB', ['3 2 + 1 "A" AB']],
    ['#define F(x, y) (x * y)\nF(F(1, 2),\n g(3, 4)) F', ['2 ((1 * 2) * g(3, 4)) F']],
    ['#define T(n) t ## n #n\n#define N 4\nT(N)', ['3 tN "N"']],
    ['#define A A + \\\n 1\n/* x\n */ // y\nA', ['5 A +  1']],
    ['#if defined(X) || 2 * 3 == 7\na\n#elif !X && (1 << 4) > 010\nb\n#else\nc\n#endif', ['4 b']],
    ['#if 0\n#if 1\na\n#else\nb\n#endif\n#error no\n#endif\nc', ['9 c']],
    ['#define A\n#undef A\n#ifndef A\na\n#endif', ['4 a']],
  ])('%j', (source, lines) => expect(expand(source)).toEqual(lines));

  test('takes definitions from the caller', () => {
    expect(expand('SIZE', { SIZE: '8' })).toEqual(['1 8']);
  });
});

describe('files', () => {
  const folder = mkdtempSync(join(tmpdir(), 'fixp-p4-'));
  const main = join(folder, 'main.p4');
  mkdirSync(join(folder, 'parts'));
  afterAll(() => rmSync(folder, { recursive: true }));

  test('an include is looked for beside its includer first, and errors name its line', () => {
    writeFileSync(main, skeleton({ types: '#include "parts/a.p4"' }));
    writeFileSync(join(folder, 'parts/a.p4'), '#include "core.p4"');
    writeFileSync(join(folder, 'parts/core.p4'), '// fine\n\nconst bit<8> X = Y;');
    expect(errorsOf(() => compileFile(main))).toEqual(['parts/core.p4:3: Y is not declared']);
  });

  test('UTF-16 with CRLF gives the same program', () => {
    writeFileSync(main, skeleton({}));
    const plain = compileFile(main);
    writeFileSync(main, `\uFEFF${skeleton({}).replaceAll('\n', '\r\n')}`, 'utf16le');
    expect(compileFile(main)).toEqual(plain);
  });

  test('a missing file and a file that includes itself are named', () => {
    expect(errorsOf(() => compileFile(join(folder, 'no.p4')))[0]).toMatch(
      /no\.p4: there is no such file/,
    );
    writeFileSync(main, '#include "main.p4"');
    expect(errorsOf(() => compileFile(main))).toEqual(['main.p4:1: includes nest deeper than 32']);
  });
});

describe('errors', () => {
  test('several come at once, without echoes of the first', () => {
    const ingress = '\nmissing_t a;\na = 1;\nbit<8> b = 16w1;\nstd.egress_prot = 1;';
    expect(errorsIn({ ingress })).toEqual([
      'program.p4:11: missing_t is not declared',
      'program.p4:13: expected bit<8> but found bit<16>',
      'program.p4:14: standard_metadata_t has no field called egress_prot',
    ]);
  });

  test.each<[SkeletonParts, string]>([
    [{ ingress: 'std.egress_spec = 1' }, "expected ';' but found '}'"],
    [{ ingress: 'for (bit<8> i in 0..3) {}' }, 'a for loop is not supported'],
    [{ ingress: 'digest(1, meta);' }, 'extern function digest is not supported'],
    [{ locals: 'action_profile(8) profile;' }, 'extern action_profile is not supported'],
    [{ parser: 'value_set<bit<8>>(4) set;' }, 'value_set is not supported'],
    [{ parser: 'state start { transition nowhere; }' }, 'no state called nowhere'],
    [{ types: 'header h { bit<3> a; }', headers: 'h h;' }, 'header h, which is not whole bytes'],
    [{ types: 'void f(in bit<8> a) { a = 1; }', ingress: 'f(2);' }, 'read-only'],
    [{ types: 'void f() { f(); }', ingress: 'f();' }, 'f is not declared'],
    [{ types: 'enum bit<2> E2 { A = 4 }' }, 'E2.A does not fit in 2 bits'],
    [
      {
        locals:
          'table t { key = { std.priority: ternary; } actions = { NoAction; } entries = { priority = 1: 1: NoAction; 2: NoAction; } }',
        ingress: 't.apply();',
      },
      "this entry's priority comes to 0",
    ],
    [
      {
        locals: 'table t { actions = { NoAction; } entries = { _: NoAction; } }',
        ingress: 't.apply();',
      },
      'table t has entries but no key',
    ],
    [{ ingress: 'bit<2049> a;' }, 'a width must be from 0 to 2048'],
    [{ ingress: 'bit<8> a = std.egress_spec[9:2];' }, "the slice's high bit must be from 0 to 8"],
    [{ ingress: 'recirculate_preserving_field_list(0);' }, 'belongs in the egress stage'],
    [{ locals: 'register<bit<2048>>(100000000) r;' }, 'registers need more than'],
  ])('%j', (parts, message) => {
    expect(errorsIn(parts)).toEqual([expect.stringContaining(message)]);
  });
});

describe('P4Info', () => {
  const { p4info, program } = compileSource(
    skeleton({
      types: `
        @controller_header("packet_in") header packet_in_t { bit<9> port; bit<7> pad; }
        control Stage(in bit<48> mac) {
          action go(bit<9> port, @id(1) bit flag) {}
          table t { key = { mac: exact; mac[7:0]: ternary @name("low"); } actions = { go; } }
          apply { t.apply(); }
        }`,
      locals: `
        Stage() first;
        @name("other") Stage() second;
        @id(7) @name(".top") counter(4, CounterType.bytes) c;`,
      ingress: 'first.apply(1); second.apply(2);',
    }),
  );

  // The expected values are p4c's for this program.
  test('names, aliases and ids', () => {
    const entities = [
      ...p4info.tables,
      ...p4info.actions,
      ...p4info.counters,
      ...p4info.controllerPacketMetadata,
    ];
    expect(
      entities.map(({ preamble }) => `${preamble.id} ${preamble.name} ${preamble.alias}`).sort(),
    ).toEqual([
      '21257015 NoAction NoAction',
      '28596491 I.other.go other.go',
      '301989895 top top',
      '31897435 I.first.go first.go',
      '38981382 I.other.t other.t',
      '44519604 I.first.t first.t',
      '80671331 packet_in packet_in',
    ]);
  });

  test('keys and parameters', () => {
    expect(p4info.tables[0].matchFields).toEqual([
      { id: 1, name: 'mac', bitwidth: 48, matchType: 'EXACT' },
      { id: 2, name: 'low', bitwidth: 8, matchType: 'TERNARY' },
    ]);
    expect(p4info.actions[0].params).toEqual([
      { id: 2, name: 'port', bitwidth: 9 },
      { id: 1, name: 'flag', bitwidth: 1 },
    ]);
  });

  test('the device config gives the same P4Info back', () => {
    expect(analyse(decodeProgram(encodeProgram(program))).p4info).toEqual(p4info);
  });

  test.each(['', 'null', '{"pipelines":[]}', '{"format":1,"files":[],"lines":[[0,1,""]]}'])(
    '%j is no device config',
    (text) => expect(() => decodeProgram(Buffer.from(text))).toThrow(/not a program in format 1/),
  );
});
