import type { KeyField, Slot, TableAction, TableSchema } from '@fixp/p4/schema';
import { writeBytes } from '@fixp/p4/schema';
import { WireReader } from './reader.js';
import {
  actionTags,
  entityTags,
  fieldMatchTags,
  matchTags,
  paramTags,
  readResponseTags,
  tableActionTags,
  tableEntryTags,
} from './tags.js';

export type Row = [key: string, value: string];

/** Turns one table's ReadResponses into packed rows, whatever their order of fields or padding. */
export class RowDecoder {
  private readonly wildcardKey: Buffer;
  private readonly key: Buffer;
  private readonly value: Buffer;
  private reader = new WireReader(new Uint8Array());

  constructor(private readonly table: TableSchema) {
    this.wildcardKey = Buffer.alloc(table.keyLength);
    for (const field of table.fields.filter(({ kind }) => kind !== 'EXACT')) {
      field.pack(this.wildcardKey, undefined);
    }
    this.key = Buffer.alloc(table.keyLength);
    this.value = Buffer.alloc(table.valueLength);
  }

  decode(response: Uint8Array): Row[] {
    const reader = (this.reader = new WireReader(response));
    const rows: Row[] = [];
    while (reader.seek(readResponseTags.entities)) {
      const end = reader.enter();
      while (reader.seek(entityTags.tableEntry, end)) {
        rows.push(this.decodeEntry(reader.enter()));
      }
    }
    return rows;
  }

  private decodeEntry(end: number): Row {
    const { reader, key, value } = this;
    key.set(this.wildcardKey);
    value.fill(0);
    while (reader.before(end)) {
      const tag = reader.uint32();
      if (tag === tableEntryTags.match) {
        this.decodeFieldMatch(reader.enter());
      } else if (tag === tableEntryTags.action) {
        const actionEnd = reader.enter();
        while (reader.seek(tableActionTags.action, actionEnd)) {
          this.decodeAction(reader.enter());
        }
      } else if (tag === tableEntryTags.priority && this.table.hasPriority) {
        key.writeUInt32BE(reader.uint32(), key.length - 4);
      } else {
        reader.skip(tag);
      }
    }
    return [key.toString('latin1'), value.toString('latin1')];
  }

  private decodeFieldMatch(end: number): void {
    const { reader } = this;
    const field = this.peekId(fieldMatchTags.fieldId, end, this.table.fields);
    while (reader.before(end)) {
      const tag = reader.uint32();
      if (tag === fieldMatchTags.fieldId) {
        reader.skip(tag);
      } else {
        this.decodeMatch(field, reader.enter());
      }
    }
  }

  private decodeMatch(field: KeyField, end: number): void {
    const { reader, key } = this;
    if (field.kind === 'OPTIONAL') {
      key[field.extraOffset] = 1;
    }
    while (reader.before(end)) {
      const tag = reader.uint32();
      if (tag === matchTags.first) {
        this.copyByteString(key, field.offset, field);
      } else if (tag === matchTags.second) {
        this.copyByteString(key, field.extraOffset, field);
      } else if (tag === matchTags.prefixLength) {
        key.writeUInt16BE(reader.uint32(), field.extraOffset);
      } else {
        reader.skip(tag);
      }
    }
  }

  private decodeAction(end: number): void {
    const { reader, value } = this;
    const action: TableAction = this.peekId(actionTags.actionId, end, this.table.actions);
    value[0] = action.position;
    while (reader.seek(actionTags.params, end)) {
      const paramEnd = reader.enter();
      const param = this.peekId(paramTags.paramId, paramEnd, action.params);
      while (reader.seek(paramTags.value, paramEnd)) {
        this.copyByteString(value, param.offset, param);
      }
    }
  }

  /** Finds what the message at hand is about, and stays at its start. */
  private peekId<Item extends { id: number }>(tag: number, end: number, items: Item[]): Item {
    const { reader } = this;
    const start = reader.position;
    const id = reader.seek(tag, end) ? reader.uint32() : 0;
    reader.position = start;
    for (const item of items) {
      if (item.id === id) {
        return item;
      }
    }
    throw new Error(`An entry read from ${this.table.name} uses the unknown id ${id}`);
  }

  private copyByteString(row: Buffer, offset: number, slot: Slot): void {
    const { reader } = this;
    const end = reader.enter();
    if (!writeBytes(row, offset, offset + slot.width, reader.bytes, reader.position, end)) {
      throw new Error(`An entry read from ${this.table.name} has too wide a ${slot.name}`);
    }
    reader.position = end;
  }
}
