// The few types of ASN.1's DER (X.690) that a certificate needs. Node reads them, and writes none.

export function tagged(tag: number, ...parts: Uint8Array[]): Buffer {
  const body = Buffer.concat(parts);
  const { length } = body;
  const size =
    length < 0x80 ? [length] : length < 0x100 ? [0x81, length] : [0x82, length >> 8, length];
  return Buffer.concat([Buffer.of(tag, ...size), body]);
}

export const isTrue = tagged(0x01, Buffer.of(0xff));
export const integer = (bytes: Uint8Array): Buffer => tagged(0x02, bytes);
export const bitString = (bytes: Uint8Array, unusedBits = 0): Buffer =>
  tagged(0x03, Buffer.of(unusedBits), bytes);
export const octetString = (bytes: Uint8Array): Buffer => tagged(0x04, bytes);
export const utf8String = (text: string): Buffer => tagged(0x0c, Buffer.from(text));
export const utcTime = (text: string): Buffer => tagged(0x17, Buffer.from(text));
export const generalizedTime = (text: string): Buffer => tagged(0x18, Buffer.from(text));
export const sequence = (...parts: Uint8Array[]): Buffer => tagged(0x30, ...parts);
export const set = (part: Uint8Array): Buffer => tagged(0x31, part);

export function objectId(dotted: string): Buffer {
  const [first, second, ...rest] = dotted.split('.').map(Number);
  const base128 = (arc: number, more = 0): number[] => [
    ...(arc > 0x7f ? base128(arc >> 7, 0x80) : []),
    (arc & 0x7f) | more,
  ];
  return tagged(0x06, Buffer.from([40 * first + second, ...rest].flatMap((arc) => base128(arc))));
}
