/**
 * An NDN name: the value of its Name TLV, one character a byte. It serves as a Map key, and one
 * name is a prefix of another exactly when the other `startsWith` it. The root, `/`, is empty.
 */
export type Name = string;

export const genericComponent = 8;
const maxPrefixComponents = 32;
/** Keeps the URI of a prefix within what PostgreSQL can index. */
export const maxPrefixBytes = 768;

/** A name that cannot be read. The message gives the cause. */
export class NameError extends Error {}

export interface Component {
  type: number;
  /** One character a byte. */
  value: string;
}

export function encodeComponent({ type, value }: Component): Name {
  return encodeNumber(type) + encodeNumber(value.length) + value;
}

/** Throws a NameError unless each component is whole, and its type and length in shortest form. */
export function componentsOf(name: Name): Component[] {
  const components = [];
  let at = 0;
  const readNumber = (): number => {
    const first = name.charCodeAt(at++);
    if (first < 253) {
      return first;
    }
    const number = name.charCodeAt(at++) * 256 + name.charCodeAt(at++);
    return first === 253 && number >= 253 ? number : NaN;
  };
  while (at < name.length) {
    const type = readNumber();
    const length = readNumber();
    if (!(type > 0 && at + length <= name.length)) {
      throw new NameError(`component ${components.length + 1} of the name is not valid TLV`);
    }
    components.push({ type, value: name.slice(at, at + length) });
    at += length;
  }
  return components;
}

export function componentCount(name: Name): number {
  return componentsOf(name).length;
}

/** Every prefix of a name, from the root to the name itself, so that the index is the length. */
export function prefixesOf(name: Name): Name[] {
  const prefixes = [''];
  for (const component of componentsOf(name)) {
    prefixes.push(prefixes[prefixes.length - 1] + encodeComponent(component));
  }
  return prefixes;
}

/** Why a name cannot be a route, if it cannot. */
export function prefixProblem(name: Name): string | undefined {
  if (name.length > maxPrefixBytes) {
    return `it takes ${name.length} bytes, and a prefix may take at most ${maxPrefixBytes}`;
  }
  // A component takes at least two bytes.
  if (name.length > 2 * maxPrefixComponents && componentCount(name) > maxPrefixComponents) {
    return `it has more than ${maxPrefixComponents} components`;
  }
  return undefined;
}

/** Throws a NameError if the name cannot be a route. */
export function requirePrefix(name: Name): Name {
  const problem = prefixProblem(name);
  if (problem) {
    throw new NameError(`${problem}; use a shorter prefix`);
  }
  return name;
}

export function nameBytes(name: Name): Buffer {
  return Buffer.from(name, 'latin1');
}

/** Throws a NameError unless the bytes are the value of a Name TLV. */
export function nameFromBytes(bytes: Uint8Array): Name {
  const name = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString('latin1');
  componentsOf(name);
  return name;
}

/** The offset after the first components of a valid name, or -1 if it has fewer. */
export function prefixEnd(bytes: Uint8Array, start: number, end: number, count: number): number {
  let at = start;
  for (let left = count; left > 0; left -= 1) {
    if (at >= end) {
      return -1;
    }
    at += bytes[at] < 253 ? 1 : 3;
    at += bytes[at] < 253 ? 1 + bytes[at] : 3 + bytes[at + 1] * 256 + bytes[at + 2];
  }
  return at <= end ? at : -1;
}

function encodeNumber(number: number): string {
  return number < 253
    ? String.fromCharCode(number)
    : String.fromCharCode(253, number >> 8, number & 0xff);
}
