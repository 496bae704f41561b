import { readFileSync } from 'node:fs';
import { compileFile, compileSource, skeleton } from '@fixp/p4/compiler';
import { Pipeline } from '@fixp/p4/js-engine';
import { packagePath } from '@fixp/util';
import { runStf } from './index.js';

test('the target does what BMv2 does in examples/v1model.stf', () => {
  const example = (extension: string) =>
    packagePath('libs', 'p4', 'stf', 'examples', `v1model.${extension}`);
  const pipeline = new Pipeline(compileFile(example('p4')).program);
  expect(runStf(pipeline, readFileSync(example('stf'), 'utf8'))).toEqual({
    failures: [],
    packets: 21,
  });
});

const pipeline = new Pipeline(
  compileSource(
    skeleton({
      types: 'header h_t { bit<8> a; bit<8> b; }',
      headers: 'h_t h;',
      parser: 'state start { packet.extract(hdr.h); transition accept; }',
      locals: `
        action to(bit<9> port) { std.egress_spec = port; }
        table prefixes { key = { hdr.h.a: lpm; } actions = { to; } }
        table rules { key = { hdr.h.a: ternary; hdr.h.b: range; } actions = { to; } }`,
      ingress: 'prefixes.apply(); rules.apply();',
    }),
  ).program,
);
const failures = (script: string) =>
  runStf(pipeline, script).failures.map(({ line, message }) => `${line}: ${message}`);

test('entries, priorities and wildcards', () => {
  const script = `
    setdefault prefixes to(port:9)
    add prefixes a:0x80/1 to(port:1)
    add I.prefixes h.a:0xf* I.to(port:2)  # a longer prefix
    add rules 0 a:0b*******1 b:1->5 to(port:3)
    add rules 7 a:0x03&&&0x0f b:5 to(port:4)
    packet 0 00 00
    packet 0 80 00
    packet 0 F2 00 ee
    packet 0 01 05
    packet 0 13 05
    expect 9 0000 $
    expect 1 8*
    expect 2 f200
    expect 3
    expect 4 1305`;
  expect(failures(script)).toEqual([]);
});

test.each([
  ['packet 0 0102\nexpect 0 0103', '2: port 0 sent a packet that differs at byte 1'],
  ['packet 0 0102\nexpect 0 01 $', '2: port 0 sent 2 bytes, not 1'],
  ['packet 0 0102\nexpect 0 0102**', '2: port 0 sent 2 bytes, not 3'],
  ['packet 0 0102', '1: port 0 sent a packet that nothing expects: 0102'],
  ['\nexpect 3 00', '2: port 3 sent no packet for this'],
  ['packet 0 012', '1: a packet is pairs of hexadecimal digits'],
  ['packet 512 00', '1: a port is at most 511'],
  ['check_counter c(0)', "1: the command 'check_counter' is not supported"],
  ['add routes a:1 to(port:1)', "1: 'routes' names no table; there are: I.prefixes, I.rules"],
  ['add prefixes a:0x*1 to(port:1)', "1: '0x*1' does not suit hdr.h.a, which is lpm"],
  ['add prefixes a:1 to(port:512)', '1: the value of port does not fit in 9 bits'],
])('%j fails', (script, failure) => {
  expect(failures(script)).toEqual([expect.stringContaining(failure)]);
});
