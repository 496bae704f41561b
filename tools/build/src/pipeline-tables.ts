import type { P4Info } from '@fixp/p4/compiler';
import type { KeyField, Slot, TableAction, TableSchema } from '@fixp/p4/schema';
import { PipelineSchema } from '@fixp/p4/schema';

const nextBits = 24;

const matchTypes = {
  EXACT: 'p4.Value',
  OPTIONAL: 'p4.Value',
  TERNARY: 'p4.Value | p4.TernaryMatch',
  LPM: 'p4.Value | p4.PrefixMatch',
  RANGE: 'p4.Value | p4.RangeMatch',
};

/** The TypeScript module that holds P4Info and a typed `Table` for each table in it. */
export function tablesSource(p4info: P4Info): string {
  return [
    "import * as p4 from '@fixp/p4/schema';",
    "import type { Next } from '../next.js';",
    "import { Table } from '../table.js';",
    '',
    `export const schema = new p4.PipelineSchema(${JSON.stringify(p4info)});`,
    '',
    'export const tables = {',
    ...new PipelineSchema(p4info).tables.map(tableSource),
    '};',
    '',
  ].join('\n');
}

function tableSource(table: TableSchema): string {
  const calls = table.actions.filter((action) => !action.defaultOnly).map(callType);
  return [
    `  '${table.name}': new Table<{`,
    `    match: { ${table.fields.map((field) => fieldType(table, field)).join('; ')} };`,
    `    call: ${calls.join('\n      | ') || 'never'};`,
    `    order: ${table.hasPriority ? '{ priority: number }' : '{ priority?: never }'};`,
    `  }>(schema.table('${table.name}')),`,
  ].join('\n');
}

function fieldType(table: TableSchema, { name, kind, bitwidth }: KeyField): string {
  if (kind === 'LPM' && bitwidth % 8 !== 0) {
    throw new Error(
      `the lpm key ${name} of ${table.name} has ${bitwidth} bits. ` +
        'BMv2 counts a prefix from the start of a byte: pad the key to whole bytes',
    );
  }
  return `${JSON.stringify(name)}${kind === 'EXACT' ? '' : '?'}: ${matchTypes[kind]}`;
}

function callType(action: TableAction): string {
  const params = action.params.map((param) => `${param.name}: ${paramType(action, param)}`);
  return params.length > 0
    ? `{ action: '${action.name}'; params: { ${params.join('; ')} } }`
    : `{ action: '${action.name}'; params?: Record<string, never> }`;
}

function paramType(action: TableAction, param: Slot): string {
  if (param.name !== 'next') {
    return 'p4.Value';
  }
  if (param.bitwidth !== nextBits) {
    throw new Error(
      `action ${action.name} has a ${param.bitwidth}-bit parameter called next. ` +
        'The fabric fills in parameters of that name: make it a next_t, or rename it',
    );
  }
  return 'Next';
}
