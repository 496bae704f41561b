import { cidOf } from '@fixp/xia/xip';
import { ChunkCache } from './chunk-cache.js';

test('the cache stays within its size, and drops the least recently used', () => {
  const changed = [];
  const cache = new ChunkCache((cid) => changed.push(cid));
  const [first, second, third, huge] = ['aaaa', 'bbbb', 'cccc', 'd'.repeat(11)].map((text) =>
    Buffer.from(text),
  );
  const supplier = { port: 's1/1', memberUid: 1 };
  cache.resize(10);
  cache.add(first, supplier);
  cache.add(second, supplier);
  expect(cache.use(cidOf(first))).toBe(first);
  cache.add(third, supplier);
  cache.add(huge, supplier);
  cache.add(third, { port: 's1/2', memberUid: 2 });
  expect(
    [first, second, third, huge].map((chunk) => cache.suppliersOf(cidOf(chunk)).length),
  ).toEqual([1, 0, 2, 0]);
  expect(cache.bytes).toBe(8);
  expect(changed).toEqual([first, second, second, third, third].map(cidOf));
});
