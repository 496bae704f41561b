const formats = [
  /^([0-9a-f]{1,2})[:\- ]([0-9a-f]{1,2})[:\- ]([0-9a-f]{1,2})[:\- ]([0-9a-f]{1,2})[:\- ]([0-9a-f]{1,2})[:\- ]([0-9a-f]{1,2})$/,
  /^([0-9a-f]{4})[.:-]([0-9a-f]{4})[.:-]([0-9a-f]{4})$/,
  /^([0-9a-f]{6})[:-]([0-9a-f]{6})$/,
  /^(?:0x)?([0-9a-f]{12})$/,
];

/** Reads `02:00:00:00:00:01`, `02-00-…`, `0200.0000.0001`, `020000-000001` or bare hex. */
export function parseMac(text: string): Buffer {
  const lowerCase = text.trim().toLowerCase();
  const groups = formats.map((format) => format.exec(lowerCase)).find(Boolean);
  if (!groups) {
    throw new Error(`"${text}" is not a MAC address; write six bytes, as in 02:00:00:00:00:01`);
  }
  const hex = groups.slice(1).map((group) => group.padStart(2, '0'));
  return Buffer.from(hex.join(''), 'hex');
}

export function formatMac(bytes: Uint8Array): string {
  return Array.from(bytes, (byte) => byte.toString(16).padStart(2, '0')).join(':');
}
