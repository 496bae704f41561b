import { compileSource, skeleton } from '@fixp/p4/compiler';
import fc from 'fast-check';
import { Pipeline, Target } from './index.js';

type Model = (a: bigint, b: bigint, n: bigint, width: bigint) => bigint | boolean;
const clamp = (value: bigint, low: bigint, high: bigint) =>
  value < low ? low : value > high ? high : value;

/** P4 expressions over `a`, `b` and the amount `n`, each with its meaning in big integers. */
function operations(width: number, signed: boolean): [string, Model][] {
  const low = signed ? -(1n << BigInt(width - 1)) : 0n;
  const high = low + (1n << BigInt(width)) - 1n;
  const third = Math.floor(width / 3);
  const unsigned = (value: bigint) => BigInt.asUintN(width, value);
  const wider = `${signed ? 'int' : 'bit'}<${Math.min(2048, width + 37)}>`;
  const both: [string, Model][] = [
    ['a + b', (a, b) => a + b],
    ['a - b', (a, b) => a - b],
    ['a * b', (a, b) => a * b],
    ['-a ^ ~b', (a, b) => -a ^ ~b],
    ['a & b | a >> 1', (a, b) => (a & b) | (a >> 1n)],
    ['a |+| b', (a, b) => clamp(a + b, low, high)],
    ['a |-| b', (a, b) => clamp(a - b, low, high)],
    ['a << n[7:0]', (a, _, n) => a << (n & 255n)],
    ['a >> n[7:0]', (a, _, n) => a >> (n & 255n)],
    [`a << ${third}`, (a) => a << BigInt(third)],
    [`a >> ${width - third}`, (a) => a >> BigInt(width - third)],
    ['a < b ? a : b', (a, b) => (a < b ? a : b)],
    ['(a >= b && a != b) || n == 0 ? a : b', (a, b, n) => (a > b || n === 0n ? a : b)],
    [`(T)((${wider})a >> 1)`, (a) => a >> 1n],
    [
      `(T)(a[${third}:0] ++ (a + b)[${width - 1}:${third}])[${width - 1}:0]`,
      (a, b, _, bits) => (a << (bits - BigInt(third))) | (unsigned(a + b) >> BigInt(third)),
    ],
  ];
  const usable = width === 2048 ? both.slice(0, -1) : both;
  if (signed) return usable;
  const divisor = 1n << BigInt(third + 1);
  return [
    ...usable,
    [`a / ${divisor}`, (a) => a / divisor],
    [`a % ${divisor}`, (a) => a % divisor],
  ];
}

const cases = [2, 7, 16, 31, 32, 33, 48, 64, 65, 160, 2048].flatMap((width) => [
  { width, signed: false },
  { width, signed: true },
]);

// The fields sit at odd offsets in a header, so loads and stores straddle words too.
test.each(cases)('operators agree with big integers: %j', ({ width, signed }) => {
  const list = operations(width, signed);
  const widths = [3, width, width, 12, ...list.map(() => width)];
  const used = widths.reduce((sum, bits) => sum + bits);
  widths.push(8 - (used % 8));
  const { program } = compileSource(
    skeleton({
      types: `typedef ${signed ? 'int' : 'bit'}<${width}> T;
        header h_t { bit<3> head; T a; T b; bit<12> n;
          ${list.map((_, index) => `T r${index};`).join(' ')} bit<${widths.at(-1)}> tail; }`,
      headers: 'h_t h;',
      parser: 'state start { packet.extract(hdr.h); transition accept; }',
      ingress: `T a = hdr.h.a; T b = hdr.h.b; bit<12> n = hdr.h.n;
        ${list.map(([expression], index) => `hdr.h.r${index} = ${expression};`).join('\n')}`,
    }),
  );
  const target = new Target(new Pipeline(program));
  const digits = (values: (bigint | boolean)[]) =>
    values.map((value, index) =>
      BigInt.asUintN(widths[index], BigInt(value)).toString(2).padStart(widths[index], '0'),
    );
  const edge = fc
    .tuple(fc.nat(width), fc.bigInt(-1n, 1n))
    .map(([bit, step]) => (1n << BigInt(bit)) + step);
  const operand = fc
    .oneof(
      edge,
      edge.map((value) => -value),
      fc.bigInt(0n, 1n << BigInt(width)),
    )
    .map((value) => (signed ? BigInt.asIntN(width, value) : BigInt.asUintN(width, value)));

  const property = fc.property(operand, operand, fc.bigInt(0n, BigInt(width + 40)), (a, b, n) => {
    const input = digits([5n, a, b, n, ...list.map(() => -1n), 1n]).join('');
    const frame = Uint8Array.from(input.match(/.{8}/g)!, (byte) => parseInt(byte, 2));
    let output = '';
    target.process(frame, 0, frame.length, 0, (_, buffer, offset, length) => {
      for (const byte of buffer.subarray(offset, offset + length))
        output += byte.toString(2).padStart(8, '0');
    });
    let end = 0;
    const fields = widths.map((bits) => output.slice(end, (end += bits)));
    const results = list.map(([, model]) => model(a, b, n, BigInt(width)));
    expect(fields).toEqual(digits([5n, a, b, n, ...results, 1n]));
  });
  fc.assert(property, { seed: 1, numRuns: width > 200 ? 15 : 100 });
});
