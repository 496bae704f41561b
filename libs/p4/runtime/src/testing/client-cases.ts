import type { TableSchema } from '@fixp/p4/schema';
import fc from 'fast-check';
import type { P4RuntimeClient } from '../client/client.js';
import type { RowUpdate } from '../wire/row-encoder.js';
import type { UpdateType } from '../wire/scalars.js';
import { schema } from './test-switch.js';

export const hosts = schema.table('hosts');
export const rules = schema.table('rules');

export function hostRows(count: number, port = 1): Map<string, string> {
  const value = hosts.packValue('forward', { port });
  return new Map(
    Array.from({ length: count }, (_, address) => [hosts.packKey({ address }), value]),
  );
}

/** Rows with every kind of match, present and absent, and every length of action. */
export function ruleRows(count: number): Map<string, string> {
  const bits = (width: number): fc.Arbitrary<bigint> => fc.bigInt(0n, 2n ** BigInt(width) - 1n);
  const match = fc.record(
    {
      wide: fc.record({ value: bits(72), mask: bits(72) }),
      prefix: fc.record({ value: bits(32), prefixLength: fc.nat(32) }),
      span: fc.record({ low: fc.nat(2000), high: fc.integer({ min: 2000, max: 4095 }) }),
      maybe: bits(8),
    },
    { requiredKeys: [] },
  );
  const key = fc
    .tuple(match, fc.integer({ min: 1, max: 2 ** 31 - 2 }))
    .map(([fields, priority]) => rules.packKey(fields, priority));
  const value = fc.oneof(
    fc.record({ port: bits(9), group: bits(16) }).map((params) => rules.packValue('flood', params)),
    bits(72).map((wide) => rules.packValue('rewrite', { wide })),
    fc.constant(rules.packValue('NoAction')),
  );
  return new Map(fc.sample(fc.tuple(key, value), { seed: 1, numRuns: count }));
}

export function updatesOf(type: UpdateType, rows: Map<string, string>): RowUpdate[] {
  return [...rows].map(([key, value]) => ({ type, key, value }));
}

export async function readTable(
  client: P4RuntimeClient,
  table: TableSchema,
): Promise<Map<string, string>> {
  const rows = new Map<string, string>();
  for await (const chunk of client.readRows(table)) {
    chunk.forEach(([key, value]) => rows.set(key, value));
  }
  return rows;
}
