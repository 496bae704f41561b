import { tryParseAsn } from './asn.js';

test.each([
  ['64500', 64_500],
  [' as 064500 ', 64_500],
  ['ASN64500', 64_500],
  ['0.64500', 64_500],
  ['3.0', 196_608],
  ['1.1', 65_537],
  ['AS1.10', 65_546],
  ['65535.65535', 4_294_967_295],
])('%j is AS%d', (text, asn) => {
  expect(tryParseAsn(text)).toBe(asn);
});

test.each(['', 'AS', '0', '0.0', '1.', '.1', '1.65536', '65536.0', '4294967296', '1e3', '1.2.3'])(
  '%j is no AS number',
  (text) => {
    expect(tryParseAsn(text)).toBeUndefined();
  },
);
