import { crc32 } from 'node:zlib';
import { describe, expect, test } from '@jest/globals';
import { Component, Name } from '@ndn/packet';
import fc from 'fast-check';
import {
  ConvertedName,
  encodeComponent,
  formatName,
  lookupBytes,
  nameBytes,
  nameFromBytes,
  P4nfKind,
  parseName,
  prefixEnd,
  prefixesOf,
  prefixProblem,
  readP4nf,
  writeLookup,
  writeP4nf,
} from './index.js';

const components = fc.array(
  fc.record({
    type: fc.constantFrom(8, 8, 8, 32, 54, 252, 253, 65535),
    value: fc.oneof(
      fc.uint8Array({ maxLength: 40 }),
      fc.uint8Array({ minLength: 250, maxLength: 256 }),
      fc.constantFrom('.', '..', '...', 'a=b').map((text) => Buffer.from(text)),
    ),
  }),
  { maxLength: 10 },
);

describe('names', () => {
  test('agree with NDNts in bytes and in URIs', () => {
    fc.assert(
      fc.property(components, (parts) => {
        const theirs = new Name(parts.map(({ type, value }) => new Component(type, value)));
        const ours = nameFromBytes(theirs.value);
        expect(parseName(theirs.toString())).toBe(ours);
        expect(parseName(formatName(ours))).toBe(ours);
        expect(new Name(formatName(ours)).equals(theirs)).toBe(true);
        expect(formatName(ours)).toMatch(/^[!-~]+$/);
        expect(prefixesOf(ours).map((prefix) => prefix.length)).toEqual(
          [...parts, 0].map((_, count) => prefixEnd(theirs.value, 0, ours.length, count)),
        );
        expect(prefixEnd(theirs.value, 0, ours.length, parts.length + 1)).toBe(-1);
      }),
      { seed: 3 },
    );
  });

  test.each([
    ['/', '/'],
    ['ndn:/a/b/', '/a/b'],
    ['ndn://authority/a', '/a'],
    ['/8=a/v=3/seg=256', '/a/54=%03/50=%01%00'],
    ['/são/%2f/...', '/s%C3%A3o/%2F/...'],
    [`/sha256digest=${'41'.repeat(32)}`, `/1=${'A'.repeat(32)}`],
  ])('%s is spelled %s', (uri, canonical) => {
    expect(formatName(parseName(uri))).toBe(canonical);
  });

  test.each([
    ['a/b', 'starts with a slash'],
    ['/a//b', 'cannot be empty'],
    ['/a/..', 'cannot be empty'],
    ['/100%', '%25'],
    ['/a=b', '%3D'],
    ['/65536=a', 'from 1 to 65535'],
    ['/seg=x', 'whole number'],
    ['/sha256digest=00', '64 hexadecimal'],
    [`/${'a'.repeat(9000)}`, '8800 bytes'],
  ])('refuses URI %#', (uri, cause) => {
    expect(() => parseName(uri)).toThrow(cause);
  });

  test.each(['08', '080261', '000161', 'fd00080161', '08fd000161', 'fe000100000161'])(
    'refuses the bytes %s',
    (hex) => {
      expect(() => nameFromBytes(Buffer.from(hex, 'hex'))).toThrow('not valid TLV');
    },
  );

  test('a prefix has at most 32 components and 768 bytes', () => {
    expect(prefixProblem(parseName('/a'.repeat(32)))).toBeUndefined();
    expect(prefixProblem(parseName('/...'.repeat(33)))).toMatch('more than 32 components');
    expect(prefixProblem(parseName(`/${'a'.repeat(765)}`))).toMatch('769 bytes');
  });
});

describe('conversion', () => {
  const convert = (uri: string, below?: number) => {
    const bytes = nameBytes(parseName(uri));
    const { cut, count, lengths } = new ConvertedName().fromBytes(bytes, 0, bytes.length, below);
    return { cut, lengths: [...lengths.slice(0, count)] };
  };

  test('takes the leading components that fit', () => {
    expect(convert('/')).toEqual({ cut: false, lengths: [] });
    expect(convert(`/a/${'b'.repeat(31)}`)).toEqual({ cut: false, lengths: [1, 31] });
    expect(convert(`/a/${'b'.repeat(32)}/c`)).toEqual({ cut: false, lengths: [1, 31, 1] });
    expect(convert(`/${'b'.repeat(300)}`)).toEqual({ cut: false, lengths: [31] });
    expect(convert(`/a/${'b'.repeat(761)}/c`)).toEqual({ cut: true, lengths: [1, 31] });
    expect(convert(`/a/${'b'.repeat(762)}`)).toEqual({ cut: true, lengths: [1] });
    expect(convert('/a'.repeat(8))).toEqual({ cut: false, lengths: Array(8).fill(1) });
    expect(convert('/a'.repeat(9))).toEqual({ cut: true, lengths: Array(8).fill(1) });
  });

  test('stops below a length, and is then not cut by what follows', () => {
    expect(convert('/a/bb/ccc', 3)).toEqual({ cut: false, lengths: [1, 2] });
    expect(convert('/a/bb', 1)).toEqual({ cut: false, lengths: [] });
    expect(convert('/a'.repeat(12), 9).cut).toBe(false);
    expect(convert('/a'.repeat(12), 10).cut).toBe(true);
  });

  test('counts the type of a typed or empty component', () => {
    expect(convert('/32=ab/.../300=a')).toEqual({ cut: false, lengths: [4, 2, 5] });
  });

  test('reads a long name from a string as it does from bytes', () => {
    fc.assert(
      fc.property(components, (parts) => {
        const name = parts
          .map(({ type, value }) => encodeComponent({ type, value: String.fromCharCode(...value) }))
          .join('');
        expect(new ConvertedName().fromName(name)).toEqual(
          new ConvertedName().fromBytes(nameBytes(name), 0, name.length),
        );
      }),
      { seed: 4 },
    );
  });
});

describe('frames', () => {
  test('a lookup has the shape and keys of the thesis, and nothing of the name before', () => {
    const frame = Buffer.alloc(3 + lookupBytes, 0xee);
    const header = { from: 0x0102, member: 0x0304, token: 0xf5060708 };
    for (const uri of ['/a/b/c/d/e/f', '/br/ufu/facom']) {
      const name = nameBytes(parseName(uri));
      expect(writeLookup(frame, 3, header, name, 0, name.length)).toBe(frame.length);
    }
    expect(frame.toString('hex', 3 + 12)).toBe(
      '88b6' +
        '02000000000001020304f5060708' +
        '03' +
        '10ca000000' +
        '00006272' +
        '00756675' +
        crc32('facom').toString(16).padStart(8, '0') +
        '00'.repeat(20),
    );
  });

  test('a header reads back, unless it is short or of another ethertype', () => {
    const header = {
      kind: P4nfKind.Nack,
      matched: 2,
      edges: 300,
      to: 4,
      from: 5,
      member: 65535,
      token: 2 ** 32 - 1,
    };
    const frame = Buffer.alloc(40);
    const end = writeP4nf(frame, 5, header);
    expect(readP4nf(frame, 5, end)).toEqual(header);
    expect(readP4nf(frame, 5, end - 1)).toBeUndefined();
    expect(readP4nf(frame, 4, end)).toBeUndefined();
  });
});
