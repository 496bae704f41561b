import { Nonces } from './nonces.js';

test('a nonce is good once, on its own port, for 30 s, among the latest 64', () => {
  const nonces = new Nonces();
  const [pushedOut, used, late] = Array.from({ length: 65 }, () => nonces.issue('s1/1', 0));
  expect(nonces.spend('s1/1', pushedOut, 0)).toBe(false);
  expect(nonces.spend('s1/2', used, 0)).toBe(false);
  expect([nonces.spend('s1/1', used, 30_000), nonces.spend('s1/1', used, 30_000)]).toEqual([
    true,
    false,
  ]);
  expect(nonces.spend('s1/1', late, 30_001)).toBe(false);
});
