import { CompileError, compileSource, skeleton, type SkeletonParts } from './index.js';

const common = {
  types: `header h_t { bit<8> a; bit<8> b; bit<16> sum; } type bit<8> id_t;
    control Lookup(in bit<8> a) {
      table t { key = { a: exact; } actions = { NoAction; } }
      apply { t.apply(); }
    }`,
  headers: 'h_t h;',
  metadata: 'bit<8> m; id_t id;',
  locals: `action go() {} action put(inout bit<8> to) { to = 1; } Lookup() lookup;
    table t { key = { hdr.h.a: exact; } actions = { go; NoAction; } }`,
};

function sourceOf(parts: SkeletonParts) {
  return skeleton({
    ...common,
    ...parts,
    types: `${common.types}\n${parts.types ?? ''}`,
    locals: `${common.locals}\n${parts.locals ?? ''}`,
  });
}

function diagnosticsOf(source: string) {
  try {
    compileSource(source);
  } catch (error) {
    if (error instanceof CompileError) return error.diagnostics;
    throw error;
  }
  return [];
}

const table = (body: string) => ({ locals: `table u { ${body} }`, ingress: 'u.apply();' });
const keyed = (body: string) => table(`key = { meta.m: exact; } ${body}`);
const checksum = 'update_checksum(true, { hdr.h.a }, hdr.h.sum, HashAlgorithm.csum16);';

// ^ marks where the error is. The test starts a line there, and expects that line's number.
test.each<[SkeletonParts, string]>([
  [{ ingress: 't.apply(); ^t.apply();' }, 'table I.t is applied here and at program.p4:'],
  [{ ingress: 'if (meta.m == 1) t.apply(); if (meta.m == 2) ^t.apply();' }, 'can meet both'],
  [{ ingress: 'lookup.apply(1); ^lookup.apply(2);' }, 'table I.lookup.t is applied here and'],
  [{ ingress: '^lookup.apply(1); lookup.apply(2);' }, 'table I.lookup.t is applied here and'],
  [
    { ingress: 'if (meta.m == 1) { t.apply(); meta.m = 2; } else ^t.apply();' },
    'the same code to follow both',
  ],
  [
    { types: '^bit<8> f(in bit<8> a) { if (a == 1) return 2; }', ingress: 'meta.m = f(1);' },
    'function f does not return a value on every path',
  ],
  [{ types: '^bool f(in bit<8> a) { switch (a) { 1: { return true; } } }' }, 'on every path'],
  [{ ingress: '^meta.m = hdr.h.a / hdr.h.b;' }, 'cannot divide at run time'],
  [{ ingress: '^meta.m %= 3;' }, 'cannot divide at run time'],
  [{ ingress: 'meta.m = true ? 8w1 : false ^? 8w2 : 8w3;' }, 'add parentheses'],
  [{ ingress: '^meta.m = meta.m / 8w0;' }, 'division by zero'],
  [{ ingress: '^meta.m = meta.m << hdr.h.sum;' }, 'shifts by at most a bit<8>'],
  [{ ingress: '^meta.m = meta.m << (int<8>)hdr.h.a;' }, 'which is signed'],
  [{ checksums: `^if (hdr.h.isValid()) ${checksum}` }, 'an if cannot be in a control that updates'],
  [{ checksums: '^hdr.h.a = 1;' }, 'an assignment cannot be in a control that updates'],
  [{ checksums: '^hdr.h.setValid();' }, 'setValid cannot be in a control that updates'],
  [{ ingress: `^${checksum}` }, 'update_checksum belongs in the control'],
  [{ deparser: '^if (hdr.h.a == 1) packet.emit(hdr.h);' }, 'an if cannot be in a deparser'],

  [{ locals: 'action unused() { ^meta.n = 1; }' }, 'metadata_t has no field called n'],
  [{ locals: 'table unused { actions = { ^og; } }' }, 'og is not declared'],
  [{ types: 'void unused(in bit<8> a) { ^a = 1; }' }, 'read-only'],
  [{ types: 'control Unused(inout h_t h) { apply { ^h.a = h.sum; } }' }, 'expected bit<8>'],
  [{ types: 'parser Unused(packet_in p) { state start { transition ^no; } }' }, 'no state'],
  [{ ingress: 'if (false) { ^meta.n = 1; }' }, 'no field called n'],
  [{ ingress: 'meta.m = true ? 1 : ^typo;' }, 'typo is not declared'],

  [keyed('actions = { go; } ^actions = { go; }'), 'table u has actions twice'],
  [{ locals: '^table u { size = 4; }' }, 'needs a list of actions'],
  [keyed('actions = { go; ^go; }'), 'lists I.go twice'],
  [keyed('actions = { @tableonly go; } ^default_action = go;'), 'is @tableonly'],
  [keyed('actions = { @defaultonly go; } entries = { ^1: go; }'), 'is @defaultonly'],
  [keyed('actions = { go; } entries = { 1: go; ^1: go; }'), 'has the same key'],
  [keyed('actions = { go; } entries = { ^priority = 1: 1: go; }'), 'take no priority'],
  [keyed('actions = { put(meta.m); } ^default_action = put(hdr.h.a);'), 'list of actions gives'],
  [table('key = { ^meta.m + 1: exact; } actions = { go; }'), 'needs a @name'],
  [table('key = { meta.m: exact; ^meta.m: lpm; } actions = { go; }'), 'two keys called meta.m'],
  [table('key = { ^meta.m: exactly; } actions = { go; }'), 'no match kind called exactly'],
  [
    {
      locals: '^direct_meter<bit<2>>(MeterType.bytes) d; action r() { d.read(meta.m[1:0]); }',
      ingress: 'r();',
    },
    "a table's `meters`",
  ],

  [{ ingress: 'switch (meta.m) { 1: {} ^1: {} }' }, 'the same label twice'],
  [{ ingress: 'switch (t.apply().action_run) { go: {} ^go: {} }' }, 'the same label twice'],
  [{ ingress: 'switch (meta.m) { ^default: {} 1: {} }' }, 'default must be the last'],
  [{ ingress: 'switch (meta.m) { ^hdr.h.a: {} }' }, 'known at compile time'],
  [{ locals: 'action a() { ^switch (meta.m) { 1: {} } }', ingress: 'a();' }, 'switch in an action'],
  [{ parser: 'state start { transition select(meta.m) { ^hdr.h.a: accept; } }' }, 'select case'],
  [{ types: '^parser Loop() { state start { transition start; } }' }, 'never reaches accept'],
  [{ parser: 'state start { ^NoAction(); transition accept; }' }, 'a parser cannot call action'],
  [{ types: 'void f() { ^NoAction(); }' }, 'a function cannot call action'],
  [{ types: 'void f() { ^exit; }' }, 'a function cannot exit'],
  [{ locals: 'action a(in bool b) {}', ingress: '^a(t.apply().hit);' }, "in an action's argument"],
  [{ locals: 'action a(bit<8> data, ^in bit<8> b) {}' }, 'b must come before'],
  [{ locals: 'action a(^in int b) {}' }, 'needs a width'],
  [{ locals: 'action a(bit<8> b) { ^bit<8> b; }' }, 'b has the name of a parameter'],
  [{ locals: 'action a(bit b, bit c) {}', ingress: '^a(1, c = 0);' }, 'all of the arguments'],
  [{ types: '^Lookup() everywhere;' }, 'must be inside a control'],
  [{ types: '^error { NoMatch }' }, 'NoMatch is declared twice'],
  [{ types: '^header_union u_t { bit<8> a; }' }, 'field a of header_union u_t cannot be bit<8>'],

  [{ ingress: '^meta.id = meta.m;' }, 'expected id_t but found bit<8>'],
  [{ ingress: '^meta.id = meta.id + 1;' }, 'cannot apply + to id_t'],
  [
    { locals: 'counter(4, CounterType.bytes) c;', ingress: '^c.count(meta.m);' },
    'expected bit<32>',
  ],
  [{ locals: '^counter(4, MeterType.bytes) c;' }, 'expected CounterType but found MeterType'],
  [{ ingress: '^truncate(meta.m);' }, 'expected bit<32>'],
  [{ ingress: '^hash(meta.m, HashAlgorithm.crc16, 8w0, meta.m, 8w9);' }, 'put it in braces'],
])('refuses %j', (parts, message) => {
  const [before, after] = sourceOf(parts).split('^');
  const line = before.split('\n').length + 1;
  expect(diagnosticsOf(`${before}\n${after}`)).toEqual([
    { file: 'program.p4', line, message: expect.stringContaining(message) },
  ]);
});

test.each([
  [sourceOf({ headers: 'h_t h; bit<8> loose;', deparser: '' }), 'headers_t.loose is bit<8>'],
  [sourceOf({}).replace('control V(inout', 'control V(in'), 'V must take hdr as inout'],
  [`#define V1MODEL_VERSION 20100101\n${sourceOf({})}`, 'V1MODEL_VERSION must be from'],
])('refuses a program that does not fit v1model: %#', (source, message) => {
  expect(diagnosticsOf(source)).toMatchObject([{ message: expect.stringContaining(message) }]);
});

test.each<SkeletonParts>([
  { ingress: 'if (meta.m == 1) { meta.m = 2; t.apply(); } else t.apply(); meta.m = 3;' },
  {
    types: 'control Add(inout bit<8> a) { apply { a += 1; } }',
    locals: 'Add() add;',
    ingress: 'add.apply(meta.m); add.apply(meta.m);',
  },
  {
    types: 'bool f(in bit<8> a) { switch (a) { 1: { return true; } default: { return false; } } }',
  },
  { ingress: 'meta.m = meta.m / 4 + meta.m % 8 + 8w9 / 3;' },
  {
    types: 'bit<8> part(in bit<8> a, in bit<8> n) { return a / n; }',
    ingress: 'meta.m = part(meta.m, 2);',
  },
  { checksums: `if (true) ${checksum}` },
  { ingress: 'meta.id = (id_t)((bit<8>)meta.id + 1);' },
  { locals: 'action unused() { digest(1, meta); recirculate_preserving_field_list(0); }' },
])('accepts %j', (parts) => expect(diagnosticsOf(sourceOf(parts))).toEqual([]));
