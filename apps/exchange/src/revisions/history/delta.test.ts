import fc from 'fast-check';
import { applyDelta, deltaBetween } from './delta.js';

test('a delta gives back the exact text', () => {
  const pieces = fc.array(fc.constantFrom(',', '"a-piece-of-some-length"', '{', '1', '😀'), {
    size: 'medium',
  });
  const texts = pieces.map((list) => list.join(''));
  const isExact = fc.property(texts, texts, texts, (first, second, shared) => {
    const [before, after] = [first + shared, shared + second + shared];
    const stored = JSON.parse(JSON.stringify(deltaBetween(before, after)));
    expect(applyDelta(before, stored)).toBe(after);
  });
  fc.assert(isExact, { seed: 19, numRuns: 500 });
});

test('edits that lie far apart take little room', () => {
  const members = Array.from({ length: 900 }, (_, asn) => ({ asn, listed: true, ip: {} }));
  const edited = members.toSpliced(800, 1).with(10, { asn: 7, url: 'x' });
  const delta = deltaBetween(JSON.stringify(members), JSON.stringify(edited));
  expect(JSON.stringify(delta).length).toBeLessThan(150);
});
