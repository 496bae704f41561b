import { readFileSync } from 'node:fs';
import { CompileError, compileSource, skeleton } from '@fixp/p4/compiler';
import { Pipeline, Target } from '@fixp/p4/js-engine';
import { packagePath } from '@fixp/util';
import fc from 'fast-check';
import { runStf } from './index.js';

const runs = Number(process.env.FIXP_FUZZ_RUNS ?? 300);
const example = (extension: string) =>
  readFileSync(packagePath('libs', 'p4', 'stf', 'examples', `v1model.${extension}`), 'utf8');
const script = example('stf');

const tables = skeleton({
  types: `#define TWICE(x) x + x
    header h_t { bit<8> a; int<40> b; bool c; bit<7> d; }
    header_union u_t { h_t first; h_t second; }
    bit<8> f(inout bit<8> x, in bit<8> y) { x = x |+| y; return TWICE(x) >> y; }`,
  headers: 'h_t h; u_t[2] u;',
  parser: `state start { packet.extract(hdr.h); transition select(packet.lookahead<bit<4>>(), hdr.h.a) {
    (1 .. 9, _): more; default: accept; } }
    state more { packet.extract(hdr.u.next.first); packet.advance(8); transition start; }`,
  locals: `direct_meter<bit<2>>(MeterType.bytes) m; counter(4, CounterType.bytes) c;
    action to(inout bit<8> x, bit<9> port) { std.egress_spec = port; x = f(x, 2); m.read(x[1:0]); }
    table t { key = { hdr.h.a: ternary; hdr.h.b: lpm; } actions = { to(hdr.h.a); } meters = m;
      entries = { (1 &&& 3, _): to(hdr.h.a, 2); } size = 8; }`,
  ingress: `switch (t.apply().action_run) { to: { c.count(1); exit; } default: { hdr.u.pop_front(1); } }
    if (hdr.u[hdr.h.a].first == hdr.h || !hdr.h.c) { hdr.h = { 1, -2, true, 4 }; random(hdr.h.a, 1, 9); }`,
});

const oddities = [
  '0',
  '1',
  '33',
  '2048',
  '99999999999',
  '0w0',
  '-1',
  '_',
  '{}',
  '{#}',
  '...',
  '"',
  '/*',
  '\\',
  '\0',
  'é',
  '__proto__',
  'constructor',
  '\n#if ',
  '\n#define ',
];

/** Deletes, repeats and replaces a few tokens. Most swaps are like for like, to get past the parser. */
function damaged(text: string) {
  const tokens = text.match(/\w+|\s+|./g)!;
  const kindOf = (token: string) => (/^\d/.test(token) ? 0 : /^\w/.test(token) ? 1 : 2);
  const pool = [...new Set([...tokens, ...oddities])];
  const places = [...tokens.keys()].filter((index) => tokens[index].trim());
  const edit = fc.noBias(fc.tuple(fc.constantFrom(...places), fc.nat(9), fc.nat()));
  return fc.array(edit, { minLength: 1, maxLength: 2 }).map((edits) => {
    const result = [...tokens];
    for (const [index, how, choice] of edits) {
      const choices =
        how < 3 ? pool : pool.filter((token) => kindOf(token) === kindOf(tokens[index]));
      const other = choices[choice % choices.length];
      result[index] = how === 0 ? '' : how === 1 ? `${tokens[index]} ${other}` : other;
    }
    return result.join('');
  });
}

function load(source: string) {
  try {
    return new Pipeline(compileSource(source).program);
  } catch (error) {
    if (error instanceof CompileError) return error;
    throw error;
  }
}

test.each([
  ['v1model.p4', example('p4')],
  ['tables', tables],
])('a damaged copy of %s is refused with a line, or else runs', (_, source) => {
  let compiled = 0;
  const property = fc.property(
    damaged(source),
    fc.uint8Array({ maxLength: 40, size: 'max' }),
    (text, frame) => {
      const pipeline = load(text);
      if (pipeline instanceof CompileError) return pipeline.diagnostics[0].line > 0;
      compiled++;
      runStf(pipeline, script);
      return new Target(pipeline).trace(frame, 0).length > 0;
    },
  );
  fc.assert(property, { seed: 3, numRuns: runs });
  expect(compiled).toBeGreaterThan(runs / 100);
});

test('a damaged script gives failures, not a crash', () => {
  const pipeline = load(tables) as Pipeline;
  const commands = `add t 3 a:0x*1 b:0x10/36 to(port:1)\nadd t a:1&&&3 to(port:0b11)\nsetdefault t to(port:2)\n${script}`;
  const property = fc.property(damaged(commands.slice(0, 400)), (text) =>
    runStf(pipeline, text).failures.every(({ line, message }) => line > 0 && message !== ''),
  );
  fc.assert(property, { seed: 4, numRuns: runs * 3 });
});

const doubling = (line: (level: number) => string) =>
  Array.from({ length: 60 }, (_, level) => line(level + 1)).join('\n');

test.each([
  ['parentheses', { ingress: `bit a = ${'('.repeat(50_000)}` }, /nests deeper/],
  ['blocks', { ingress: '{'.repeat(50_000) }, /nests deeper/],
  ['types', { ingress: 'tuple<'.repeat(50_000) }, /nests deeper/],
  ['a long sum', { ingress: `bit a = 1${'+1'.repeat(50_000)};` }, /nests deeper/],
  [
    'macros',
    { types: `#define M0 x\n${doubling((n) => `#define M${n} M${n - 1} M${n - 1}`)}\nM60` },
    /macros expand/,
  ],
  [
    'structs',
    { types: `struct s0 {}\n${doubling((n) => `struct s${n} { s${n - 1} a; s${n - 1} b; }`)}` },
    /too large/,
  ],
  [
    'calls',
    {
      types: `void f0() {}\n${doubling((n) => `void f${n}() { f${n - 1}(); f${n - 1}(); }`)}`,
      ingress: 'f60();',
    },
    /too large/,
  ],
  [
    'integers',
    { types: `const int n0 = 3;\n${doubling((n) => `const int n${n} = n${n - 1} * n${n - 1};`)}` },
    /needs more than/,
  ],
  ['a shift', { types: 'const int n = 1 << 99999999999;' }, /needs more than/],
  [
    'an action list',
    {
      locals: `action a() {} table t { actions = { a${'()'.repeat(20_000)}; } }`,
      ingress: 't.apply();',
    },
    /nests deeper/,
  ],
  [
    'a name',
    { locals: `@name("${'a.'.repeat(2000)}") direct_counter(CounterType.bytes) c;` },
    /name has at most/,
  ],
  ['parameters', { locals: `action a(${'bit a, '.repeat(300)}) {}` }, /at most 256 parameters/],
  ['source', { types: ' '.repeat(5 * 2 ** 20) }, /longer than/],
])('a program that blows up %s is refused', (_, parts, message) => {
  expect(() => compileSource(skeleton(parts))).toThrow(message);
});
