import { describe, expect, test } from '@jest/globals';
import { parseName } from '@fixp/ndn/p4nf';
import { encodeData, encodeInterest, spanOf } from '@fixp/ndn/wire';
import { fnv1a } from './header.js';
import { GroupNumbers, instructionsOf, Network, packStack, pushesFor } from './index.js';
import { adapBytes, AdapType, readAdap, routeId, writeAdap } from './index.js';

function headerOf(packet: Buffer, cached = false): Buffer {
  const header = Buffer.alloc(adapBytes, 0xff);
  writeAdap(header, 0, spanOf(packet), cached);
  return header;
}

const interestFor = (uri: string) => encodeInterest({ name: parseName(uri), nonce: 1 });
const hashOf = (uri: string) => fnv1a(Buffer.from(parseName(uri), 'latin1'));

describe('the header', () => {
  test("the hash is FNV-1a, by its authors' test vectors", () => {
    expect(['', 'a', 'foobar'].map((text) => fnv1a(Buffer.from(text)))).toEqual([
      0x811c9dc5, 0xe40c292c, 0xbf9cf968,
    ]);
  });

  test.each([
    ['/ufba/dcc/video1', '/ufba/dcc', '/video1'],
    ['/one', '/', '/one'],
    ['/', '/', '/'],
    [`/${'x'.repeat(300)}/v=1`, `/${'x'.repeat(300)}`, '/v=1'],
  ])('an Interest and its Data share a content id (%#)', (uri, prefix, suffix) => {
    const id = { route: 0, prefixHash: hashOf(prefix), suffixHash: hashOf(suffix) };
    const data = encodeData({ name: parseName(uri), content: Buffer.alloc(1000) });
    expect(
      [headerOf(interestFor(uri)), headerOf(data, true)].map((one) => readAdap(one, 0)),
    ).toEqual(
      [false, true].map((flag) => {
        return {
          ...id,
          type: AdapType.Ndn,
          data: flag,
          cached: flag,
          checksum: 0,
          stack: [],
          end: 16,
        };
      }),
    );
  });

  test('a stack is read to its bottom, and not at all if it is cut short', () => {
    const stack = instructionsOf({ switch: 'a', hops: [[7], [1, 2], [480]] }, () => 0xabcd);
    expect(packStack(stack).toString('hex')).toBe('00000740abcd8001e0'.padEnd(48, '0'));
    const frame = Buffer.concat([headerOf(interestFor('/a')), packStack(stack)]);
    frame[0] = AdapType.Segments;
    expect(readAdap(frame, 0)).toMatchObject({ stack, end: 25 });
    expect([readAdap(frame.subarray(0, 24), 0), readAdap(frame, 1)]).toEqual([
      undefined,
      undefined,
    ]);
  });
});

describe('stacks', () => {
  /** Links such as `ab`. A switch's port toward another is that one's place in the alphabet. */
  function networkOf(links: string, avoided = '') {
    const end = (near: string, far: string) => ({ switch: near, number: far.charCodeAt(0) - 96 });
    const ends = links
      .split(' ')
      .map(([one, other]) => [end(one, other), end(other, one)] as const);
    return new Network(ends, new Set(avoided));
  }
  const pushes = (network: Network, targets: string, depth?: number) =>
    pushesFor(network.tree('a', targets, 99), depth).map(
      (push) => `${push.switch}: ${push.hops.join(' ')}`,
    );

  test('a long path gets a rebuilder wherever a stack ends', () => {
    expect(pushes(networkOf('ab bc cd de'), 'e')).toEqual(['a: 2 3 4 5 99']);
    expect(pushes(networkOf('ab bc cd de'), 'e', 2)).toEqual(['a: 2 3', 'c: 4 5', 'e: 99']);
  });

  test('branches share the rest of a stack only if they need the same', () => {
    expect(pushes(networkOf('ab bc bd'), 'cd')).toEqual(['a: 2 3,4 99']);
    expect(pushes(networkOf('ab bc bd de'), 'ce')).toEqual(['a: 2 3,4', 'c: 99', 'd: 5 99']);
    expect(pushes(networkOf('ab bc'), 'abc')).toEqual(['a: 2,99 3,99 99']);
  });

  test('a avoided switch is a last resort, and a target out of reach is left out', () => {
    expect(pushes(networkOf('ab be ac cd de', 'b'), 'e')).toEqual(['a: 3 4 5 99']);
    expect(pushes(networkOf('ab be xy', 'b'), 'ey')).toEqual(['a: 2 5 99']);
  });

  test('a route keeps its destination, and changes with its path', () => {
    const ids = ['ab bc', 'ac', 'ac cd'].map((links) =>
      routeId(0x1_0007, pushesFor(networkOf(links).tree('a', 'c', 99))),
    );
    expect(ids.map((id) => id % 0x2_0000)).toEqual([0x1_0007, 0x1_0007, 0x1_0007]);
    expect([ids[0] === ids[1], ids[1] === ids[2]]).toEqual([false, true]);
  });
});

test('lists of ports get distinct group numbers, up to a limit, until their last use ends', () => {
  const groups = new GroupNumbers();
  const lists = Array.from({ length: 32_768 }, (_, index) => [index >> 8, 256 + (index & 255)]);
  const numbers = lists.map((ports) => groups.acquire(ports));
  expect(new Set(numbers).size).toBe(lists.length);
  expect(groups.acquire([...lists[5]])).toBe(numbers[5]);
  groups.release(lists[5]);
  expect(groups.hasRoomFor(1)).toBe(false);
  groups.release(lists[5]);
  expect(groups.hasRoomFor(1)).toBe(true);
});
