import { compileSource, skeleton, type SkeletonParts } from '@fixp/p4/compiler';
import { maxFrameBytes, Pipeline, Target, type Emit } from './index.js';

function load(parts: SkeletonParts) {
  const { program } = compileSource(
    skeleton({
      headers: 'h_t h;',
      parser: 'state start { packet.extract(hdr.h); transition accept; }',
      ...parts,
      types: `header h_t { bit<8> a; bit<8> b; } ${parts.types ?? ''}`,
    }),
  );
  return new Pipeline(program);
}

function send(target: Target, hex: string) {
  const outputs: string[] = [];
  const frame = Buffer.from(`ffff${hex}ff`, 'hex');
  target.process(frame, 2, frame.length - 3, 1, (port, buffer, offset, length) => {
    outputs.push(
      `${port}:${Buffer.from(buffer.subarray(offset, offset + length)).toString('hex')}`,
    );
  });
  return outputs;
}

const replicas = (...ports: number[]) => ports.map((port) => ({ port, instance: port }));

test('a meter has two rates and three colours', () => {
  const pipeline = load({
    locals: 'meter(2, MeterType.bytes) m;',
    ingress: 'm.execute_meter((bit<32>)hdr.h.a, hdr.h.b);',
  });
  let now = 0;
  const target = new Target(pipeline, { clock: () => now });
  const colors = (index: number, count: number) =>
    Array.from({ length: count }, () => send(target, `0${index}09`)[0].at(-1)).join('');
  target
    .meter(pipeline.p4info.meters[0].preamble.id)
    .write(1, { cir: 2, cburst: 4, pir: 4, pburst: 8 });
  expect(colors(1, 6)).toBe('001122');
  now += 1000;
  expect(colors(1, 3)).toBe('012');
  now += 60_000;
  expect(colors(1, 5)).toBe('00112');
  expect(colors(0, 3)).toBe('000');
});

describe('a super-frame', () => {
  // Two bytes of header, then a packet of four whose last three are payload.
  const segmentation = { segments: 3, packetBytes: 4, wireBytes: (length) => 3 * (length - 3) + 3 };
  const locals = 'counter(1, CounterType.packets_and_bytes) seen; meter(1, MeterType.bytes) m;';
  const ingress = 'seen.count(0); m.execute_meter(0, hdr.h.b);';
  const offer = (target) => {
    const outputs = [];
    const frame = Buffer.from('0009ee010203', 'hex');
    const taken = target.processWhole(frame, 0, 6, 1, segmentation, (_, buffer, at, length) =>
      outputs.push(Buffer.from(buffer.subarray(at, at + length)).toString('hex')),
    );
    return taken && outputs;
  };
  const countOf = (target) => target.counters.at(-1).read(0);

  test('counts as its segments, and passes a meter that has room for one, into debt', () => {
    let now = 0;
    const target = new Target(load({ locals, ingress }), { clock: () => now });
    target.meters[0].write(0, { cir: 4, cburst: 4, pir: 4, pburst: 4 });
    expect(offer(target)).toEqual(['0000ee010203']);
    expect(countOf(target)).toEqual({ packets: 3, bytes: 12 });
    now += 2000;
    expect(offer(target)).toEqual(['0002ee010203']);
    now += 1000;
    expect(offer(target)).toEqual(['0000ee010203']);
    send(target, '0000');
    expect(countOf(target)).toEqual({ packets: 10, bytes: 38 });
  });

  test('is refused, with no effect, by a program that extracts some of its packet', () => {
    const parser =
      'state start { packet.extract(hdr.h); packet.extract(hdr.g); transition accept; }';
    const target = new Target(load({ headers: 'h_t h; h_t g;', parser, locals, ingress }));
    expect(offer(target)).toBe(false);
    expect(countOf(target)).toEqual({ packets: 0, bytes: 0 });
  });
});

test('a timestamp is the clock in microseconds', () => {
  const pipeline = load({
    types: 'header time_t { bit<48> now; }',
    headers: 'h_t h; time_t time;',
    ingress: 'hdr.time = { std.ingress_global_timestamp };',
  });
  expect(send(new Target(pipeline, { clock: () => 2 ** 33 }), '0000')).toEqual([
    '0:000007d000000000',
  ]);
});

describe('a program with state', () => {
  const pipeline = load({
    locals: `
      counter(4, CounterType.packets_and_bytes) seen;
      register<bit<8>>(1) total;
      action add(bit<8> step) { total.read(hdr.h.b, 0); total.write(0, hdr.h.b + step); }
      table t { key = { hdr.h.a: exact @name("a"); } actions = { add; } const entries = { 3: add(5); } }`,
    ingress:
      'seen.count((bit<32>)hdr.h.a); t.apply(); total.read(hdr.h.b, 0); std.egress_spec = 2;',
  });
  const counterOf = (target: Target) => target.counter(pipeline.p4info.counters[0].preamble.id);

  test('devices share code but no state', () => {
    const [first, second] = [new Target(pipeline), new Target(pipeline)];
    expect([first, second, first].flatMap((target) => send(target, '0300aa'))).toEqual([
      '2:0305aa',
      '2:0305aa',
      '2:030aaa',
    ]);
    expect(counterOf(first).read(3)).toEqual({ packets: 2, bytes: 6 });
    expect(second.register(pipeline.p4info.registers[0].preamble.id).read(0)).toEqual(
      Uint8Array.of(5),
    );
    expect(() => counterOf(first).read(4)).toThrow(
      expect.objectContaining({ code: 'OUT_OF_RANGE' }),
    );
  });

  test('a trace tells each step with its line, and leaves no mark', () => {
    const target = new Target(pipeline);
    const file = 'program.p4';
    expect(target.trace(Uint8Array.of(3, 0), 1)).toEqual([
      { kind: 'stage', stage: 'ingress', port: 1 },
      { kind: 'state', name: 'P.start', file, line: 6 },
      { kind: 'counter', name: 'I.seen', index: 3, file, line: 14 },
      {
        kind: 'table',
        name: 'I.t',
        hit: true,
        keys: [{ name: 'a', value: '0x03' }],
        action: 'I.add',
        params: [{ name: 'step', value: '0x05' }],
        file,
        line: 13,
      },
      { kind: 'stage', stage: 'egress', port: 2 },
      { kind: 'output', port: 2, frame: Uint8Array.of(3, 5) },
    ]);
    expect(target.trace(Uint8Array.of(3), 1)).toContainEqual({
      kind: 'parser-error',
      error: 'PacketTooShort',
    });
    expect(counterOf(target).read(3).packets).toBe(0);
    expect(send(target, '0300')).toEqual(['2:0305']);
  });
});

test('emit may feed other devices and its own, with jumbo frames', () => {
  const pipeline = load({
    ingress: 'std.mcast_grp = 1; hdr.h.a = hdr.h.a + 1;',
    egress: 'hdr.h.b = hdr.h.b * 4 + (bit<8>)std.egress_rid;',
  });
  const targets = [new Target(pipeline), new Target(pipeline)];
  for (const target of targets) target.multicastGroups.set(1, replicas(0, 1, 2));
  const frame = Uint8Array.from({ length: 9300 }, (_, index) => (index < 2 ? 0 : index % 251));
  const paths: string[] = [];
  const emit: Emit = (port, buffer, offset, length) => {
    if (buffer[offset] < 3) targets[port % 2].process(buffer, offset, length, 0, emit);
    else paths.push(buffer[offset + 1].toString(4).padStart(3, '0'));
    expect(Buffer.compare(buffer.subarray(offset + 2, offset + length), frame.subarray(2))).toBe(0);
  };
  targets[0].process(frame, 0, frame.length, 0, emit);
  expect(paths).toEqual(Array.from({ length: 27 }, (_, path) => path.toString(3).padStart(3, '0')));
});

test.each<[string, SkeletonParts, number]>([
  [
    'recirculation',
    { ingress: 'std.mcast_grp = 1;', egress: 'recirculate_preserving_field_list(0);' },
    0,
  ],
  ['resubmission', { ingress: 'resubmit_preserving_field_list(0);' }, 0],
  ['cloning', { egress: 'clone(CloneType.E2E, 1);' }, 64],
  [
    'parsing',
    {
      parser:
        'state start { transition select(std.ingress_port) { 511: accept; default: start; } }',
      ingress: 'if (std.parser_error != error.ParserTimeout) mark_to_drop(std);',
    },
    1,
  ],
])('endless %s ends', (_, parts, outputs) => {
  const target = new Target(load(parts));
  target.multicastGroups.set(1, replicas(1, 2, 3));
  target.cloneSessions.set(1, { replicas: replicas(1) });
  expect(send(target, '0000')).toHaveLength(outputs);
});

test('a frame over the limit is dropped', () => {
  const target = new Target(load({}));
  expect(send(target, '00'.repeat(maxFrameBytes))).toHaveLength(1);
  expect(send(target, '00'.repeat(maxFrameBytes + 1))).toHaveLength(0);
});

test('return, exit and transitions work across the functions of a large program', () => {
  const each = (line: (value: number) => string) =>
    Array.from({ length: 250 }, (_, value) => line(value)).join('\n');
  const target = new Target(
    load({
      types: `control Steps(inout h_t h) { apply { ${each((value) => `h.b = h.b + 1; if (h.a == ${value}) { ${value % 2 ? 'exit' : 'return'}; }`)} } }`,
      metadata: 'bit<9> port;',
      parser: `state start { packet.extract(hdr.h); transition select(hdr.h.a) { ${each((value) => `${value}: s${value};`)} } }
        ${each((value) => `state s${value} { meta.port = meta.port + 1; transition ${value ? `s${value - 1}` : 'accept'}; }`)}`,
      ingress: 'std.egress_spec = meta.port; Steps.apply(hdr.h); hdr.h.a = 0xff;',
    }),
  );
  expect(['0000', '7f00', 'f800', 'fe00'].flatMap((hex) => send(target, hex))).toEqual([
    '1:ff01',
    '128:7f80',
    '249:fff9',
    '0:fffa',
  ]);
});
