import {
  type Component,
  componentsOf,
  encodeComponent,
  genericComponent,
  type Name,
  NameError,
  requirePrefix,
} from './names.js';

/** The largest NDN packet. */
const maxNameBytes = 8800;
const unreserved = /^[\w.~-]*$/;
const digestTypes = new Map([
  ['sha256digest', 1],
  ['params-sha256', 2],
]);
/** The NDN naming conventions, revision 3. */
const numberTypes = new Map([
  ['seg', 50],
  ['off', 52],
  ['v', 54],
  ['t', 56],
  ['seq', 58],
]);

/** Reads an NDN URI such as `/br/ufu/v=3` or `ndn:/a%20b`. Throws a NameError. */
export function parseName(uri: string): Name {
  const path = uri.startsWith('/') ? uri : uri.replace(/^ndn:(\/\/[^/]*)?/i, '');
  if (!path.startsWith('/')) {
    throw new NameError('an NDN name starts with a slash; write one such as /br/ufu');
  }
  const parts = path.split('/');
  const count = parts[parts.length - 1] === '' ? parts.length - 1 : parts.length;
  let name = '';
  for (let index = 1; index < count; index += 1) {
    name += encodeComponent(parseComponent(parts[index]));
  }
  if (name.length > maxNameBytes) {
    throw new NameError(`the name is longer than the ${maxNameBytes} bytes of an NDN packet`);
  }
  return name;
}

/** The same, for a name that is to be a route. */
export function parsePrefix(uri: string): Name {
  return requirePrefix(parseName(uri));
}

/** The canonical URI. It is printable ASCII, and gives a type other than generic as a number. */
export function formatName(name: Name): string {
  let uri = '';
  for (const { type, value } of componentsOf(name)) {
    uri += type === genericComponent ? `/${escape(value)}` : `/${type}=${escape(value)}`;
  }
  return uri || '/';
}

function parseComponent(text: string): Component {
  const equals = text.indexOf('=');
  if (equals < 0) {
    return { type: genericComponent, value: unescape(text) };
  }
  const [label, rest] = [text.slice(0, equals), text.slice(equals + 1)];
  const digestType = digestTypes.get(label);
  if (digestType) {
    if (!/^[\da-f]{64}$/i.test(rest)) {
      throw new NameError(`${label}= takes 64 hexadecimal digits`);
    }
    return { type: digestType, value: Buffer.from(rest, 'hex').toString('latin1') };
  }
  const numberType = numberTypes.get(label);
  if (numberType) {
    return { type: numberType, value: encodeInteger(label, rest) };
  }
  const type = /^\d+$/.test(label) ? Number(label) : 0;
  if (type < 1 || type > 0xffff) {
    throw new NameError(
      'what comes before = must be a component type from 1 to 65535; write a plain = as %3D',
    );
  }
  return { type, value: unescape(rest) };
}

function encodeInteger(label: string, digits: string): string {
  if (!/^\d{1,20}$/.test(digits) || BigInt(digits) >= 2n ** 64n) {
    throw new NameError(`${label}= takes a whole number below 2^64`);
  }
  const hex = BigInt(digits).toString(16);
  const width = [2, 4, 8].find((candidate) => candidate >= hex.length) ?? 16;
  return Buffer.from(hex.padStart(width, '0'), 'hex').toString('latin1');
}

function unescape(text: string): string {
  if (isAllPeriods(text)) {
    if (text.length < 3) {
      throw new NameError('a component cannot be empty, . or ..; write an empty one as ...');
    }
    return text.slice(3);
  }
  if (unreserved.test(text)) {
    return text;
  }
  if (/%(?![\da-f]{2})/i.test(text)) {
    throw new NameError('% must be followed by two hexadecimal digits; write a plain % as %25');
  }
  return Buffer.from(text)
    .toString('latin1')
    .replace(/%(..)/g, (_, hex: string) => String.fromCharCode(parseInt(hex, 16)));
}

function escape(value: string): string {
  if (isAllPeriods(value)) {
    return `...${value}`;
  }
  return value.replace(
    /[^\w.~-]/g,
    (byte) => `%${byte.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`,
  );
}

function isAllPeriods(text: string): boolean {
  return text === '' || (text[0] === '.' && /^\.+$/.test(text));
}
