import { Changes, formatMac, parseMac, Rerunner, waitFor } from './index.js';

test.each([
  '02:0a:00:00:00:ff',
  ' 02-0A-00-00-00-FF ',
  '2:a:0:0:0:ff',
  '020a.0000.00ff',
  '020a00-0000ff',
  '0x020A000000FF',
])('reads the MAC %j', (text) => {
  expect(formatMac(parseMac(text))).toBe('02:0a:00:00:00:ff');
});

test.each(['', '02:00:00:00:00', '02:00:00:00:00:01:02', '02:00:00:00:00:0g'])(
  'refuses the MAC %j',
  (text) => {
    expect(() => parseMac(text)).toThrow('is not a MAC address');
  },
);

test('requests made during a run share the next one, even if that run fails', async () => {
  const finish = [];
  const rerunner = new Rerunner(() => new Promise((...settle) => finish.push(settle)));
  const first = rerunner.run();
  await waitFor('the first run', () => finish.length === 1);
  const later = [rerunner.run(), rerunner.run()];
  finish[0][1](new Error('failed'));
  await expect(first).rejects.toThrow('failed');
  await waitFor('the second run', () => finish.length === 2);
  finish[1][0]();
  await Promise.all(later);
  expect(finish).toHaveLength(2);
});

test('a wait ends on the change that makes it true, or at its deadline', async () => {
  const changes = new Changes();
  let value = 0;
  const reached = changes.until(() => value === 2);
  const never = changes.until(() => value === 3, 1);
  for (value of [1, 2]) {
    changes.notify();
  }
  expect([await reached, await never]).toEqual([true, false]);
});
