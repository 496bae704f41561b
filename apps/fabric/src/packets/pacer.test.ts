import { jest } from '@jest/globals';
import { Pacer } from './pacer.js';

beforeEach(() => jest.useFakeTimers());
afterEach(() => jest.useRealTimers());

test('a little goes at once, and the rest in order at the rate', () => {
  const delivered = [];
  const pacer = new Pacer(1000, (item) => delivered.push(item));
  const items = [...Array(1000).keys()];
  pacer.add(items.slice(0, 3));
  expect(delivered).toEqual([0, 1, 2]);
  pacer.add(items.slice(3));
  expect([delivered.length, pacer.room]).toEqual([10, 10]);
  jest.advanceTimersByTime(500);
  expect([delivered.length, pacer.room]).toEqual([510, 510]);
  jest.advanceTimersByTime(500);
  expect(delivered).toEqual(items);
  expect(jest.getTimerCount()).toBe(0);
});
