import type { KeyField, TableSchema } from '@fixp/p4/schema';
import type { UpdateType } from './scalars.js';
import {
  actionTags,
  fieldMatchTags,
  matchTags,
  paramTags,
  tableActionTags,
  tableEntryTags,
} from './tags.js';
import type { WireWriter } from './writer.js';

export interface RowUpdate {
  type: UpdateType;
  key: string;
  value?: string;
}

const tagOfKind = {
  EXACT: fieldMatchTags.exact,
  TERNARY: fieldMatchTags.ternary,
  LPM: fieldMatchTags.lpm,
  RANGE: fieldMatchTags.range,
  OPTIONAL: fieldMatchTags.optional,
};

/** Writes a packed row as the fields of a TableEntry. */
export function encodeRow(writer: WireWriter, table: TableSchema, update: RowUpdate): void {
  const { key } = update;
  const value = update.type === 'delete' ? undefined : update.value;
  if (key.length !== table.keyLength || (value && value.length !== table.valueLength)) {
    throw new RangeError(`Table ${table.name}: ${table.check(key, value)}`);
  }
  writer.uint(tableEntryTags.tableId, table.id);
  for (const field of table.fields) {
    if (!field.isWildcard(key)) {
      encodeMatch(writer, field, key);
    }
  }
  if (value) {
    encodeAction(writer, table, value);
  }
  writer.uint(tableEntryTags.priority, table.priorityOf(key));
}

function encodeMatch(writer: WireWriter, field: KeyField, key: string): void {
  const fieldMatch = writer.begin(tableEntryTags.match);
  writer.uint(fieldMatchTags.fieldId, field.id);
  const match = writer.begin(tagOfKind[field.kind]);
  writer.byteString(matchTags.first, key, field.offset, field.width);
  if (field.kind === 'LPM') {
    writer.uint(matchTags.prefixLength, field.prefixLength(key));
  } else if (field.kind === 'TERNARY' || field.kind === 'RANGE') {
    writer.byteString(matchTags.second, key, field.extraOffset, field.width);
  }
  writer.end(match);
  writer.end(fieldMatch);
}

function encodeAction(writer: WireWriter, table: TableSchema, value: string): void {
  const { id, params } = table.actionOf(value);
  const tableAction = writer.begin(tableEntryTags.action);
  const action = writer.begin(tableActionTags.action);
  writer.uint(actionTags.actionId, id);
  for (const slot of params) {
    const param = writer.begin(actionTags.params);
    writer.uint(paramTags.paramId, slot.id);
    writer.byteString(paramTags.value, value, slot.offset, slot.width);
    writer.end(param);
  }
  writer.end(action);
  writer.end(tableAction);
}
