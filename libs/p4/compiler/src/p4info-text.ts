import type { P4Info } from './p4info.js';

const enumFields = new Set(['matchType', 'scope', 'unit']);

/** Protobuf's text format, in which most P4Runtime clients read a P4Info. */
export function formatP4Info({ typeInfo, ...rest }: P4Info): string {
  const serializableEnums = Object.entries(typeInfo.serializableEnums).map(
    ([key, { underlyingType, members }]) => ({
      key,
      value: {
        underlyingType,
        members: members.map(({ name, value }) => ({ name, value: Buffer.from(value, 'base64') })),
      },
    }),
  );
  return [
    '# proto-file: p4/config/v1/p4info.proto',
    '# proto-message: p4.config.v1.P4Info',
    '',
    ...messageLines({ ...rest, typeInfo: { serializableEnums } }),
    '',
  ].join('\n');
}

function messageLines(message: object): string[] {
  return Object.entries(message).flatMap(([field, value]) => fieldLines(field, value));
}

function fieldLines(field: string, value: unknown): string[] {
  const name = field.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);
  if (Array.isArray(value)) return value.flatMap((item) => fieldLines(field, item));
  if (value instanceof Uint8Array) return [`${name}: ${quote(value)}`];
  if (typeof value === 'string') {
    return [`${name}: ${enumFields.has(field) ? value : quote(Buffer.from(value))}`];
  }
  if (typeof value === 'number' || typeof value === 'boolean') return [`${name}: ${value}`];
  if (typeof value !== 'object' || !value) return [];
  return [`${name} {`, ...messageLines(value).map((line) => `  ${line}`), '}'];
}

function quote(bytes: Uint8Array): string {
  const characters = Array.from(bytes, (byte) => {
    if (byte < 0x20 || byte > 0x7e) return `\\${byte.toString(8).padStart(3, '0')}`;
    return String.fromCharCode(byte).replace(/["\\]/, '\\$&');
  });
  return `"${characters.join('')}"`;
}
