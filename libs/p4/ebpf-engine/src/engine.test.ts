import { compileSource, skeleton } from '@fixp/p4/compiler';
import { Pipeline, Target, toBytes } from '@fixp/p4/js-engine';
import { waitFor } from '@fixp/util';
import fc from 'fast-check';
import {
  BothEngines,
  describeInKernel,
  openEngine,
  outputsOf,
} from './both-engines.test-support.js';

const extractAll = (...names) =>
  `state start { ${names.map((name) => `packet.extract(hdr.${name});`).join(' ')} transition accept; }`;
const framesOf = (length, count, byte = fc.nat(255)) =>
  fc
    .sample(fc.array(byte, { minLength: length, maxLength: length }), { seed: 5, numRuns: count })
    .map((bytes) => Buffer.from(bytes));
const edgeByte = fc.oneof(fc.constantFrom(0, 0, 1, 0x80, 0xff, 0xff), fc.nat(255));

describeInKernel('the kernel engine, beside the JavaScript engine', () => {
  let engine, close;
  let now = 1000;

  beforeAll(async () => {
    ({ engine, close } = await openEngine());
    advance(0);
  });
  afterAll(() => close());

  function advance(milliseconds) {
    now += milliseconds;
    engine.fixTime(BigInt(now * 1e6));
  }

  function load(parts) {
    const pipeline = new Pipeline(compileSource(skeleton(parts)).program);
    const plain = new Target(pipeline, { clock: () => now });
    const both = new BothEngines(engine, new Target(pipeline));
    return {
      both,
      p4info: pipeline.p4info,
      onEach: (change) => [plain, both.target].map(change),
      compare(frame, port = 0) {
        const outputs = outputsOf(plain, frame, port);
        expect([frame.toString('hex'), outputsOf(both, frame, port)]).toEqual([
          frame.toString('hex'),
          outputs,
        ]);
        return outputs;
      },
    };
  }

  const widths = [2, 7, 16, 31, 32, 33, 48, 63, 64, 65, 160];
  test.each(widths.flatMap((width) => [`bit<${width}>`, `int<${width}>`]))(
    'computes on %s',
    (type) => {
      const width = parseInt(type.slice(4));
      const third = Math.floor(width / 3);
      const narrow = ['a + b', 'a - b', 'a * b', 'a |+| b', 'a |-| b', 'a << n', 'a >> n', '-a'];
      const expressions = [
        ...[
          'a & b | ~a ^ b',
          `a << ${third}`,
          `a >> ${third}`,
          'a < b ? a : b',
          'a == b || n == 0 ? ~a : b',
        ],
        `(T)(a[${third}:0] ++ b[${width - 1}:${third}])[${width - 1}:0]`,
        ...(width <= 64 ? narrow : []),
        ...(width <= 64 && type.startsWith('bit') ? ['a / 2', 'a % 2'] : []),
      ];
      const bits = 3 + 7 + (2 + expressions.length) * width;
      const { both, compare } = load({
        types: `typedef ${type} T; header h_t { bit<3> head; T a; T b; bit<7> n;
        ${expressions.map((_, index) => `T r${index};`).join(' ')} bit<${8 - (bits % 8)}> tail; }`,
        headers: 'h_t h;',
        parser: extractAll('h'),
        ingress: `T a = hdr.h.a; T b = hdr.h.b; bit<7> n = hdr.h.n;
        ${expressions.map((expression, index) => `hdr.h.r${index} = ${expression};`).join('\n')}
        hdr.h.a = hdr.h.a[${width - 2}:0] ++ hdr.h.a[${width - 1}:${width - 1}] == 0 ? b : hdr.h.a >> 1;`,
      });
      framesOf(16 + (bits >> 3), 60, edgeByte).forEach((frame) => compare(frame));
      expect(both.handedOver).toBe(0);
    },
  );

  test('hashes fields of any width', () => {
    const algorithms = ['crc32', 'crc16', 'csum16', 'xor16', 'identity'];
    const lists = ['hdr.h.a', 'hdr.h.a, hdr.h.b', 'hdr.h.c, hdr.h.b, hdr.h.a', 'hdr.h.c, 8w1'];
    const calls = algorithms.flatMap((name) => lists.map((list) => [name, list]));
    const { both, compare } = load({
      types: `header h_t { bit<5> a; bit<43> b; bit<128> c; ${calls.map((_, n) => `bit<32> r${n};`).join(' ')} }`,
      headers: 'h_t h;',
      parser: extractAll('h'),
      ingress: calls
        .map(
          ([name, list], n) =>
            `hash(hdr.h.r${n}, HashAlgorithm.${name}, 32w3, { ${list} }, 32w4000000007);`,
        )
        .join('\n'),
    });
    framesOf(110, 50, edgeByte).forEach((frame) => compare(frame));
    expect(both.handedOver).toBe(0);
  });

  test('loops over a stack, indexes it, and adds or removes any number of bytes', () => {
    const { both, compare } = load({
      types:
        'header first_t { bit<104> rest; bit<8> how; } header item_t { bit<1> last; bit<23> value; }',
      headers: 'first_t first; item_t[6] items;',
      parser: `state start { packet.extract(hdr.first); transition item; }
        state item { packet.extract(hdr.items.next);
          transition select(hdr.items.last.last) { 0: item; default: accept; } }`,
      ingress: `bit<3> at = hdr.first.how[2:0];
        if (at < 6 && hdr.items[at].isValid()) { hdr.items[at].value = hdr.items[at].value + 1; }
        if (hdr.first.how[3:3] == 1) { hdr.items.pop_front(2); }
        if (hdr.first.how[4:4] == 1 && at < 6) { hdr.items[at].setInvalid(); }
        if (hdr.first.how[5:5] == 1) { hdr.items.push_front(1); hdr.items[0] = { 0, 77 }; }
        if (hdr.first.how[7:6] == 3) { truncate(24); }`,
    });
    [15, 20, 60].forEach((length) => framesOf(length, 300).forEach((frame) => compare(frame)));
    expect(both.handedOver).toBe(0);
  });

  test.each(['exact', 'lpm', 'ternary', 'range'])(
    'follows every write to a table that matches %s',
    (kind) => {
      const { both, compare, onEach, p4info } = load({
        types: 'header h_t { bit<8> a; bit<40> b; bit<72> result; }',
        headers: 'h_t h;',
        parser: extractAll('h'),
        locals: `direct_counter(CounterType.packets_and_bytes) hits;
        action set(bit<72> result) { hdr.h.result = result; }
        table t { key = { hdr.h.a: exact; hdr.h.b: ${kind}; } actions = { set; } counters = hits; size = 4096; }`,
        ingress: 'if (t.apply().hit) { std.egress_spec = 2; }',
      });
      const [{ preamble, actionRefs }] = p4info.tables;
      const action = (value) => ({
        actionId: actionRefs[0].id,
        params: [{ paramId: 1, value: toBytes(BigInt(value)) }],
      });
      const spread = (n) => (BigInt(n >> 3) << 37n) | BigInt(n & 7);
      const keyOf = (a, b, c) => {
        const length = [1, 2, 3, 38, 39, 40][c % 6];
        const mask =
          kind === 'lpm' ? ((1n << BigInt(length)) - 1n) << BigInt(40 - length) : spread(c || 1);
        const value = toBytes(kind === 'exact' ? spread(b) : spread(b) & mask);
        const [low, high] = [Math.min(b, c), Math.max(b, c)].map((end) => toBytes(spread(end)));
        const field = {
          fieldId: 2,
          kind,
          value,
          mask: toBytes(mask),
          prefixLength: length,
          low,
          high,
        };
        const priority = ['ternary', 'range'].includes(kind) ? 1 + 64 * b + c : 0;
        return { match: [{ fieldId: 1, kind: 'exact', value: Uint8Array.of(a) }, field], priority };
      };
      const steps = fc.sample(fc.noBias(fc.tuple(fc.nat(3), fc.nat(63), fc.nat(63))), {
        seed: 2,
        numRuns: 1500,
      });
      const outputs = steps.flatMap(([a, b, c], step) => {
        const key = keyOf(...steps[step % 3 === 0 ? step >> 1 : step]);
        onEach((target) => {
          const table = target.table(preamble.id);
          if (step === 700) table.setDefault(action(1));
          if (!table.get(key)) table.insert({ ...key, action: action(step) });
          else if (step % 2 === 0) table.delete(key);
          else table.modify({ ...key, action: action(step) });
        });
        const frame = Buffer.alloc(15, a);
        frame.writeUIntBE(Number(spread(b ^ (c & 1))), 1, 5);
        return compare(frame);
      });
      const [expected, counted] = onEach((target) => {
        const table = target.table(preamble.id);
        return steps.map((step) => table.get(keyOf(...step)) && table.readCounter(keyOf(...step)));
      });
      expect(counted).toEqual(expected);
      expect(new Set(outputs.map((output) => output[0]))).toEqual(new Set(['0', '2']));
      expect(both.handedOver).toBe(0);
    },
  );

  test('makes copies by multicast, and by clones from ingress and egress', () => {
    const { both, compare, onEach } = load({
      types:
        'header h_t { bit<8> how; bit<16> rid; bit<32> kind; bit<8> kept; bit<48> rest; } header tag_t { bit<40> port; }',
      headers: 'h_t h; tag_t tag;',
      metadata: '@field_list(1) bit<8> kept;',
      parser: extractAll('h'),
      ingress: `meta.kept = 7; hdr.h.rest = 1; std.mcast_grp = (bit<16>)hdr.h.how[1:0];
        if (hdr.h.how[2:2] == 1) { clone_preserving_field_list(CloneType.I2E, 5, 1); }`,
      egress: `hdr.h.rid = std.egress_rid; hdr.h.kind = std.instance_type; hdr.h.kept = meta.kept;
        if (std.egress_port == 2) { hdr.tag = { (bit<40>)std.egress_port }; }
        if (std.egress_port == 3 && hdr.h.how[3:3] == 1) { clone(CloneType.E2E, 6); }
        if (std.egress_port == 4 && hdr.h.how[4:4] == 1) { mark_to_drop(std); }`,
    });
    const replicas = (...ports) => ports.map((port) => ({ port, instance: 100 + port }));
    onEach(({ multicastGroups, cloneSessions }) => {
      multicastGroups
        .set(1, replicas(1, 2, 3, 4))
        .set(2, replicas(2))
        .set(3, replicas(9))
        .delete(3);
      cloneSessions.set(5, { replicas: replicas(2, 3) }).set(6, { replicas: replicas(8) });
    });
    const copies = framesOf(40, 200).map((frame) => compare(frame).length);
    expect([Math.min(...copies), Math.max(...copies), both.handedOver]).toEqual([0, 8, 0]);
  });

  test('shares counters, meters and registers, which a frame that is handed over changes once', () => {
    const { both, compare, onEach, p4info } = load({
      types: 'header h_t { bit<6> cell; bit<2> how; bit<8> color; bit<48> sum; bit<48> time; }',
      headers: 'h_t h;',
      parser: extractAll('h'),
      locals:
        'counter(40, CounterType.packets_and_bytes) c; meter(2, MeterType.bytes) m; register<bit<48>>(40) r;',
      ingress: `c.count((bit<32>)hdr.h.cell); m.execute_meter((bit<32>)hdr.h.cell & 1, hdr.h.color);
        bit<48> sum; r.read(sum, (bit<32>)hdr.h.cell); hdr.h.sum = hdr.h.sum + sum;
        r.write((bit<32>)hdr.h.cell, hdr.h.sum); hdr.h.time = std.ingress_global_timestamp;`,
      egress: 'if (hdr.h.how == 0) { hdr.h.how = 1; recirculate_preserving_field_list(0); }',
      metadata: '@field_list(0) bit<8> kept;',
    });
    const [counter, meter] = [p4info.counters, p4info.meters].map(([{ preamble }]) => preamble.id);
    onEach((target) =>
      target.meter(meter).write(1, { cir: 4000, cburst: 100, pir: 8000, pburst: 200 }),
    );
    const colors = framesOf(32, 400).map((frame, index) => {
      advance(index % 8 === 0 ? 15.625 : 0);
      if (index === 200)
        onEach((target) => target.counter(counter).write(0, { packets: 5, bytes: 6 }));
      return compare(frame)[0].slice(4, 6);
    });
    const cells = (target) =>
      Array.from({ length: 40 }, (_, index) => target.counter(counter).read(index));
    expect(new Set(colors)).toEqual(new Set(['00', '01', '02']));
    expect(Math.min(both.inKernel, both.handedOver)).toBeGreaterThan(50);
    expect(onEach(cells)[1]).toEqual(onEach(cells)[0]);
    both.close();
    expect(onEach(cells)[1]).toEqual(onEach(cells)[0]);
  });

  test('hands over only the frames that reach what it cannot do', () => {
    const { both, compare } = load({
      types: 'header h_t { bit<8> how; bit<128> wide; }',
      headers: 'h_t h;',
      parser: extractAll('h'),
      ingress: 'if (hdr.h.how == 1) { hdr.h.wide = hdr.h.wide * hdr.h.wide; }',
    });
    [0, 1, 2].forEach((how) => compare(Buffer.alloc(20, how)));
    expect([both.inKernel, both.handedOver]).toEqual([2, 1]);
    expect([...both.device.program.gaps]).toEqual(['arithmetic on more than 64 bits']);
  });

  test('moves to more memory as its tables grow, with every entry and count', async () => {
    const { both, p4info } = load({
      types: 'header h_t { bit<32> a; bit<128> result; }',
      headers: 'h_t h;',
      parser: extractAll('h'),
      locals: `counter(1, CounterType.packets) c; action set(bit<1024> wide) { hdr.h.result = wide[127:0]; }
        table t { key = { hdr.h.a: exact; } actions = { set; } size = 1000000; }`,
      ingress: 't.apply(); c.count(0);',
    });
    const [{ preamble, actionRefs }] = p4info.tables;
    const resultOf = (key) => {
      const frame = Buffer.alloc(20);
      frame.writeUInt32BE(key);
      return parseInt(outputsOf(both, frame)[0].slice(-8), 16);
    };
    const before = engine.memoryBytes;
    const count = before / 128;
    for (let key = 1; key <= count; key++) {
      const value = toBytes(BigInt(key));
      const action = { actionId: actionRefs[0].id, params: [{ paramId: 1, value }] };
      both.target
        .table(preamble.id)
        .insert({ match: [{ fieldId: 1, kind: 'exact', value }], action });
      if (key === 1) expect(resultOf(1)).toBe(1);
    }
    expect([resultOf(count), both.handedOver]).toEqual([count, 1]);
    await waitFor('more memory', () => engine.memoryBytes > before);
    expect([resultOf(2), resultOf(count), both.handedOver]).toEqual([2, count, 1]);
    expect(both.target.counter(p4info.counters[0].preamble.id).read(0).packets).toBe(4);
  });

  test('says why it cannot load a program', () => {
    const parts = { types: 'header h_t { bit<2048> a; }', headers: 'h_t[200] h;', deparser: '' };
    expect(() => load(parts)).toThrow(
      'cannot run in the kernel: its headers and variables are too large',
    );
  });
});
