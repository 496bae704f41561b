import { formatBitRate, tryParseBitRate } from './bit-rate.js';

test.each([
  ['100M', 100e6, '100M'],
  ['100m', 100e6, '100M'],
  ['2500 Mbit/s', 2.5e9, '2.5G'],
  ['1.1G', 1.1e9, '1.1G'],
  ['10GbE', 10e9, '10G'],
  ['64kbps', 64e3, '64k'],
  ['1234567 bit/s', 1234567, '1.234567M'],
  ['800bps', 800, '800bit/s'],
])('%s is a bit rate', (text, rate, canonical) => {
  expect(tryParseBitRate(text)).toBe(rate);
  expect(formatBitRate(rate)).toBe(canonical);
  expect(tryParseBitRate(canonical)).toBe(rate);
});

test.each(['', '1000', '10MB', '10MB/s', '10MBps', '1,5G', '-1G', '0.0001k', '1E', 'fast'])(
  '"%s" is not',
  (text) => expect(tryParseBitRate(text)).toBeUndefined(),
);
