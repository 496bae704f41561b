import { waitFor } from '@fixp/util';
import { LineJoiner, piecesOf } from './lines.js';

function joiner() {
  const lines = [];
  return { lines, joiner: new LineJoiner((source, bytes) => lines.push(`${source} ${bytes}`)) };
}

test.each([570, 571, 572, 573, 574, 575, 576, 5000])(
  "two senders' lines of %i bytes and an emoji fit the least MTU, and come whole",
  (length) => {
    const { lines, joiner: receiver } = joiner();
    const line = `${'x'.repeat(length)}😀\n`;
    for (const piece of piecesOf(line)) {
      expect(piece.length).toBeLessThanOrEqual(576);
      ['ann', 'bob'].forEach((source) => receiver.accept(source, Buffer.from(piece)));
    }
    expect(lines).toEqual([`ann ${line}`, `bob ${line}`]);
  },
);

test('other data passes at once, and a line whose end is lost is still shown', async () => {
  const { lines, joiner: receiver } = joiner();
  [5, 1400, 576].forEach((length) => receiver.accept('ann', Buffer.alloc(length, 'x')));
  expect(lines).toHaveLength(2);
  await waitFor('the unfinished line', () => lines.length === 3);
  expect(lines[2]).toBe(`ann ${'x'.repeat(576)}`);
});
