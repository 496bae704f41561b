import type { ConstantEntry, KeyDefinition, TableDefinition } from '@fixp/p4/compiler';
import {
  compareField,
  countOnes,
  getBytes,
  putBytes,
  putPrefix,
  toBytes,
} from '../byte-strings.js';
import { invalid } from '../errors.js';
import type { EntryKey, FieldMatch } from '../types.js';
import type { PackedKey } from './store.js';

const matchKinds = {
  EXACT: 'exact',
  LPM: 'lpm',
  TERNARY: 'ternary',
  RANGE: 'range',
  OPTIONAL: 'optional',
} as const;

/** Checks a match against P4Runtime's rules (section "Match Format"), and packs it into `key`. */
export function packKey(
  table: TableDefinition,
  { match, priority = 0 }: EntryKey,
  key: PackedKey,
): void {
  const { name } = table.preamble;
  if (table.keys.length === 0) invalid(`${name} has no key, so only a default entry`);
  if (table.hasPriorities ? !(priority > 0 && priority < 2 ** 31) : priority !== 0) {
    invalid(
      `an entry of ${name} ${table.hasPriorities ? 'needs a positive' : 'takes no'} priority`,
    );
  }
  key.priority = priority;
  for (let word = 0; word < table.keyWords; word++)
    key.value[word] = key.mask[word] = key.high[word] = 0;
  let used = 0;
  for (const field of table.keys) {
    const given = match.find(({ fieldId }) => fieldId === field.id);
    if (given) {
      packField(field, given, key);
      used++;
    } else if (field.match === 'EXACT') {
      invalid(`an entry of ${name} must match ${field.name}`);
    } else if (field.match === 'RANGE') {
      putPrefix(field, field.width, key.high);
    }
  }
  if (used < match.length) invalid(`this match has a field twice, or one that ${name} lacks`);
}

function packField(field: KeyDefinition, match: FieldMatch, key: PackedKey): void {
  const { name, width } = field;
  if (match.kind !== matchKinds[field.match])
    invalid(`${name} is matched as ${matchKinds[field.match]}, not ${match.kind}`);
  if (match.kind === 'range') {
    putBytes(field, match.low, key.value, 0);
    putBytes(field, match.high, key.high, 0);
    if (compareField(field, key.value, 0, key.high, 0) > 0)
      invalid(`the range of ${name} runs backwards`);
    if (matchesAnything(field, key)) invalid(`leave ${name} out to match its whole range`);
    return;
  }
  putBytes(field, match.value, key.value, 0);
  if (match.kind === 'ternary') {
    putBytes(field, match.mask, key.mask, 0);
  } else if (match.kind === 'lpm') {
    const length = match.prefixLength;
    if (!(length >= 0 && length <= width))
      invalid(`${name} has ${width} bits, so no prefix of ${length}`);
    putPrefix(field, length, key.mask);
    key.priority ||= length;
  } else {
    return putPrefix(field, width, key.mask);
  }
  if (matchesAnything(field, key)) invalid(`leave ${name} out to match anything`);
  for (const { word, shift, width: bits } of field.pieces) {
    if (((key.value[word] & ~key.mask[word]) << (32 - shift - bits)) >>> (32 - bits) !== 0) {
      invalid(
        `the value of ${name} has bits outside its ${match.kind === 'lpm' ? 'prefix' : 'mask'}`,
      );
    }
  }
}

function matchesAnything(field: KeyDefinition, key: PackedKey): boolean {
  if (field.match === 'EXACT') return false;
  if (field.match !== 'RANGE') return countOnes(field, key.mask) === 0;
  return countOnes(field, key.value) === 0 && countOnes(field, key.high) === field.width;
}

export function unpackKey(table: TableDefinition, key: PackedKey): FieldMatch[] {
  return table.keys
    .filter((field) => !matchesAnything(field, key))
    .map((field): FieldMatch => {
      const fieldId = field.id;
      const kind = matchKinds[field.match];
      const value = getBytes(field, key.value, 0);
      if (kind === 'range')
        return { fieldId, kind, low: value, high: getBytes(field, key.high, 0) };
      if (kind === 'ternary') return { fieldId, kind, value, mask: getBytes(field, key.mask, 0) };
      if (kind === 'lpm') return { fieldId, kind, value, prefixLength: countOnes(field, key.mask) };
      return { fieldId, kind, value };
    });
}

/** The key of an entry that is written in the program. */
export function constantKey(table: TableDefinition, entry: ConstantEntry): EntryKey {
  const match = table.keys.flatMap(({ id: fieldId, match: type }, position): FieldMatch[] => {
    const given = entry.match[position];
    const kind = matchKinds[type];
    if (!given) return [];
    if ('low' in given)
      return [{ fieldId, kind: 'range', low: toBytes(given.low), high: toBytes(given.high) }];
    const value = toBytes(given.value);
    if (kind === 'ternary') return [{ fieldId, kind, value, mask: toBytes(given.mask) }];
    if (kind !== 'lpm') return [{ fieldId, kind: kind === 'exact' ? kind : 'optional', value }];
    return [
      { fieldId, kind, value, prefixLength: given.mask.toString(2).replaceAll('0', '').length },
    ];
  });
  return { match, priority: entry.priority };
}
