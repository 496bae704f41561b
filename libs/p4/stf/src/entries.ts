import type { MatchFieldInfo, P4Info, TableInfo } from '@fixp/p4/compiler';
import { toBytes, type ActionCall, type FieldMatch, type TableEntry } from '@fixp/p4/js-engine';
import { parseNumber, parseSmallNumber, quote, StfError } from './script.js';

const bitsPerDigit: Record<string, number> = { '0x': 4, '0o': 3, '0b': 1 };

/** Finds a name, or the only name that ends in it. */
function byName<T>(
  items: readonly T[],
  nameOf: (item: T) => string,
  name: string,
  kind: string,
): T {
  const whole = items.filter((item) => nameOf(item) === name);
  const found =
    whole.length > 0 ? whole : items.filter((item) => nameOf(item).endsWith(`.${name}`));
  if (found.length === 1) return found[0];
  const choices = (found.length > 0 ? found : items).slice(0, 20).map(nameOf).join(', ') || 'none';
  throw new StfError(
    `${quote(name)} names ${found.length > 0 ? 'more than one' : 'no'} ${kind}; there are: ${choices}`,
  );
}

/** Reads `table [priority] key:value… action(parameter:value, …)`. */
export function parseEntry(p4info: P4Info, text: string): { table: TableInfo; entry: TableEntry } {
  const open = text.indexOf('(');
  const close = text.lastIndexOf(')');
  const words = text.slice(0, open).split(/\s+/).filter(Boolean);
  if (open < 0 || close < open || words.length < 2) {
    throw new StfError('expected a table, its keys and then action(parameter:value, …)');
  }
  const table = byName(p4info.tables, ({ preamble }) => preamble.name, words[0], 'table');
  const keys = words.slice(1, -1);
  // STF allows priority 0, which P4Runtime does not.
  const priority =
    1 + (/^\d+$/.test(keys[0] ?? '') ? parseSmallNumber(keys.shift(), 'a priority', 2 ** 30) : 0);
  const hasPriorities = table.matchFields.some(
    ({ matchType }) => matchType !== 'EXACT' && matchType !== 'LPM',
  );
  const match = keys.flatMap((key) => {
    const [name, value] = splitPair(key);
    const indexed = name.replace(/\$(\d+)/g, '[$1]').replace(/\.valid$/, '.$$valid$$');
    const known = table.matchFields.some((field) => field.name.endsWith(name)) ? name : indexed;
    const field = byName(table.matchFields, (info) => info.name, known, 'key');
    return parseMatch(field, value) ?? [];
  });
  const action = parseAction(p4info, table, words.at(-1) ?? '', text.slice(open + 1, close));
  return { table, entry: { match, action, priority: hasPriorities ? priority : 0 } };
}

function splitPair(text: string): [name: string, value: string] {
  const colon = text.lastIndexOf(':');
  if (colon < 0) throw new StfError(`expected name:value but found ${quote(text)}`);
  return [text.slice(0, colon).trim(), text.slice(colon + 1).trim()];
}

function parseAction(p4info: P4Info, table: TableInfo, name: string, list: string): ActionCall {
  const actions = p4info.actions.filter(({ preamble }) =>
    table.actionRefs.some(({ id }) => id === preamble.id),
  );
  const action = byName(actions, ({ preamble }) => preamble.name, name, 'action of this table');
  const params = list
    .split(',')
    .filter((pair) => pair.trim())
    .map((pair) => {
      const [parameter, value] = splitPair(pair);
      const { id } = byName(action.params, (param) => param.name, parameter, 'parameter');
      return { paramId: id, value: toBytes(parseNumber(value)) };
    });
  return { actionId: action.preamble.id, params };
}

/** Undefined where it matches anything. */
function parseMatch(
  { id: fieldId, name, matchType, bitwidth }: MatchFieldInfo,
  text: string,
): FieldMatch | undefined {
  const ones = (1n << BigInt(bitwidth)) - 1n;
  if (matchType === 'RANGE') {
    const [low, high = low] = text.split('->', 2).map((end) => parseNumber(end));
    return low === 0n && high === ones
      ? undefined
      : { fieldId, kind: 'range', low: toBytes(low), high: toBytes(high) };
  }
  const [number, mask] = parseMasked(text, bitwidth, ones);
  if (number > ones)
    throw new StfError(`${quote(text)} does not fit in the ${bitwidth} bits of ${name}`);
  const value = toBytes(number & mask);
  if (mask === 0n && matchType !== 'EXACT') return undefined;
  if (matchType === 'TERNARY') return { fieldId, kind: 'ternary', value, mask: toBytes(mask) };
  const digits = mask.toString(2).padStart(bitwidth, '0');
  if (matchType === 'LPM' && !digits.includes('01')) {
    return { fieldId, kind: 'lpm', value, prefixLength: digits.lastIndexOf('1') + 1 };
  }
  if (mask !== ones)
    throw new StfError(`${quote(text)} does not suit ${name}, which is ${matchType.toLowerCase()}`);
  return { fieldId, kind: matchType === 'EXACT' ? 'exact' : 'optional', value };
}

/** Reads `value`, `value/length`, `value&&&mask`, or digits with `*` among them. */
function parseMasked(text: string, width: number, ones: bigint): [value: bigint, mask: bigint] {
  if (text.includes('&&&')) {
    const [value, mask] = text.split('&&&', 2);
    return [parseNumber(value), parseNumber(mask) & ones];
  }
  if (text.includes('/')) {
    const [value, length] = text.split('/', 2);
    return [
      parseNumber(value),
      ones ^ (ones >> BigInt(parseSmallNumber(length, 'this prefix length', width))),
    ];
  }
  const bits = bitsPerDigit[text.slice(0, 2).toLowerCase()];
  if (!bits) return [parseNumber(text), ones];
  const value = parseNumber(text.replaceAll('*', '0'));
  const ignored = text.slice(2).replace(/./g, (digit) => (digit === '*' ? '1' : '0').repeat(bits));
  return [value, ones & ~BigInt(`0b${ignored}`)];
}
