import { randomBytes } from 'node:crypto';
import { ByteViews } from './byte-views.js';

test('a copy of any length, from any of many buffers, changes just its own bytes', () => {
  const sources = Array.from({ length: 30 }, (_, index) => randomBytes(400).subarray(index));
  for (let length = 0; length < 350; length++) {
    const source = sources[length % sources.length];
    const [target, expected] = [Buffer.alloc(400).subarray(5), Buffer.alloc(395)];
    source.copy(expected, 3, 7, 7 + length);
    expect(ByteViews.of(source).copyTo(new ByteViews(target), 3, 7, 7 + length)).toBe(3 + length);
    expect(target).toEqual(expected);
  }
});
