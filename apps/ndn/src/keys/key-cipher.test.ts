import { generateKeyPairSync } from 'node:crypto';
import { KeyCipher } from './key-cipher.js';

const { privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
const scalar = Buffer.from(privateKey.export({ format: 'jwk' }).d, 'base64url');
const [first, second] = ['a', 'b'].map((letter) => letter.repeat(16));
const cipherOf = (FIXP_NDVR_SECRET) => KeyCipher.fromSettings({ FIXP_NDVR_SECRET });

test.each([
  ['', '', 'current'],
  ['', first, 'outdated'],
  [first, first, 'current'],
  [first, `${second}, ${first}`, 'outdated'],
  [first, second, 'locked'],
  [first, '', 'locked'],
])('a key stored under %j is, under %j, %s', (then, now, state) => {
  const stored = cipherOf(then).encrypt(privateKey);
  expect(stored.includes(scalar)).toBe(then === '');
  const opened = cipherOf(now).open(stored);
  expect(opened && [opened.key.equals(privateKey), opened.isCurrent]).toEqual(
    state === 'locked' ? undefined : [true, state === 'current'],
  );
});

test('a short secret is refused', () => {
  expect(() => cipherOf(`${first},short`)).toThrow('at least 16 characters');
});
