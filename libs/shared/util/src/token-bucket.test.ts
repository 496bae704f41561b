import { TokenBucket } from './token-bucket.js';

test('a bucket gives its burst at once, then its rate, and saves no more than its burst', () => {
  const bucket = new TokenBucket(10, 3);
  expect([bucket.take(2, 0), bucket.take(2, 0), bucket.take(1, 0)]).toEqual([true, false, true]);
  expect([bucket.take(1, 50), bucket.take(1, 100)]).toEqual([false, true]);
  expect([bucket.take(4, 60_000), bucket.take(3, 60_000)]).toEqual([false, true]);
});
