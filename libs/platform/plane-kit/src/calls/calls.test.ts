import { status } from '@grpc/grpc-js';
import fc from 'fast-check';
import { requireMember, visibleMember } from './members.js';
import { pageOf } from './paging.js';
import { StreamQueue } from './stream-queue.js';

test('pages give every item once, in order', () => {
  const cases = fc.property(
    fc.uniqueArray(fc.string(), { size: 'medium' }),
    fc.integer({ min: 1, max: 9 }),
    (keys, pageSize) => {
      const listed = [];
      let pageToken = '';
      do {
        const page = pageOf(keys, { pageSize, pageToken }, (key) => key);
        expect(page.items.length).toBe(Math.min(pageSize, keys.length - listed.length));
        listed.push(...page.items);
        pageToken = page.nextPageToken;
      } while (pageToken);
      expect(listed).toEqual(keys.toSorted());
    },
  );
  fc.assert(cases, { seed: 1 });
  expect(() => pageOf([], { pageSize: 0, pageToken: 'junk' }, String)).toThrow('page token');
});

test("a member's token acts for that member alone", () => {
  const north = { caller: { role: 'member', member: 'north' } };
  const operator = { caller: { role: 'operator' } };
  expect([visibleMember(north, ''), requireMember(north, '')]).toEqual(['north', 'north']);
  expect(() => visibleMember(north, 'south')).toThrow('only for the member "north"');
  expect(visibleMember(operator, '')).toBeUndefined();
  expect(() => requireMember(operator, '')).toThrow('Name the member');
});

test('a reader that falls behind gets what was queued, then a clear status', async () => {
  const queue = new StreamQueue(new AbortController().signal, 2);
  [1, 2, 3, 4].forEach((item) => queue.push(item));
  const read = [];
  const reading = (async () => {
    for await (const item of queue) {
      read.push(item);
      queue.push(5);
    }
  })();
  await expect(reading).rejects.toMatchObject({ code: status.RESOURCE_EXHAUSTED });
  expect(read).toEqual([1, 2]);
});
