import { compileSource, skeleton } from '@fixp/p4/compiler';
import fc from 'fast-check';
import { Pipeline, Target } from './index.js';

function checksumOf(bytes: number[]): number {
  const sum = bytes.reduce((total, byte, at) => total + (at % 2 ? byte : byte << 8), 0);
  return sum === 0 ? 0xffff : 0xfffe - ((sum - 1) % 0xffff);
}

test.each([
  ['in order', 'hdr.h.a, hdr.h.b, hdr.h.c', (h: number[]) => h],
  [
    'with a constant',
    'hdr.h.c, 8w7, hdr.h.a, hdr.h.b',
    (h: number[]) => [...h.slice(2), 7, h[0], h[1]],
  ],
  [
    'across bytes',
    '4w0, hdr.h.a, hdr.h.b, 4w0',
    ([x, y]: number[]) => [x >> 4, ((x & 15) << 4) | (y >> 4), (y & 15) << 4],
  ],
])(
  'an Internet checksum of fields %s skips invalid headers and takes any payload',
  (_, fields, bytesOf) => {
    const { program } = compileSource(
      skeleton({
        types: `header s_t { bit<16> sum; bit<8> has; } header o_t { bit<24> x; }
        header h_t { bit<3> a; bit<13> b; bit<56> c; }`,
        headers: 's_t s; o_t o; h_t h;',
        parser: `state start { packet.extract(hdr.s); transition select(hdr.s.has) { 1: o; default: h; } }
        state o { packet.extract(hdr.o); transition h; }
        state h { packet.extract(hdr.h); transition accept; }`,
        checksums: `update_checksum_with_payload(true, { hdr.o.x, ${fields} }, hdr.s.sum, HashAlgorithm.csum16);`,
      }),
    );
    const target = new Target(new Pipeline(program));
    const byte = fc.oneof(fc.nat(255), fc.constantFrom(0, 255));
    const bytes = (length: number) => fc.array(byte, { minLength: length, maxLength: length });
    const payloads = fc.oneof(
      bytes(20),
      fc.nat(70).chain(bytes),
      fc.constant(Array(9000).fill(255)),
    );
    // One buffer for all frames, as a port has.
    const frame = Buffer.alloc(10_000);
    const property = fc.property(
      fc.option(bytes(3)),
      bytes(9),
      payloads,
      (optional, h, payload) => {
        const input = [0, 0, optional ? 1 : 0, ...(optional ?? []), ...h, ...payload];
        frame.set(input);
        const sums: number[] = [];
        target.process(frame, 0, input.length, 0, (_port, output, at) =>
          sums.push((output[at] << 8) | output[at + 1]),
        );
        expect(sums).toEqual([checksumOf([...(optional ?? []), ...bytesOf(h), ...payload])]);
      },
    );
    fc.assert(property, { seed: 1, numRuns: 150 });
  },
);
