import { status } from '@grpc/grpc-js';
import type { busV1 } from '@fixp/api';
import type { TableSchema } from '@fixp/p4/runtime';
import { nextAt, withNext } from '@fixp/pipeline';
import { StatusError } from '@fixp/service-kit';
import type { RowChanges } from './table-owner.js';

/** Checks a plane's rows against its own tables, and replaces its nexts with the fabric's ids. */
export function decodeBatch(
  batch: busV1.WishBatch,
  ownTables: TableSchema[],
  nextIds: number[],
): RowChanges {
  const table = ownTables.find(({ name }) => name === batch.table);
  if (!table) {
    throw new StatusError(status.PERMISSION_DENIED, `${batch.table} is not a table of this plane`);
  }
  const refuse = (cause: string): never => {
    const message = `An entry for ${table.name} is invalid: ${cause}`;
    throw new StatusError(status.INVALID_ARGUMENT, message);
  };
  const { keyLength, valueLength } = table;
  if (batch.set.length % (keyLength + valueLength) !== 0 || batch.remove.length % keyLength !== 0) {
    refuse('its length does not fit the table, so the plane was built for another P4 program');
  }
  const changes: RowChanges = { table, switch: batch.switch, keys: [], values: [] };
  const add = (key: string, value?: string): void => {
    const fault = table.check(key, value);
    if (fault) {
      refuse(fault);
    }
    changes.keys.push(key);
    const offset = value === undefined ? -1 : table.parameterOffset(value, 'next');
    if (value !== undefined && offset >= 0) {
      const id = nextIds[nextAt(value, offset)] ?? refuse('its next is not in the request');
      changes.values.push(withNext(value, offset, id));
    } else {
      changes.values.push(value);
    }
  };
  for (let start = 0; start < batch.remove.length; start += keyLength) {
    add(batch.remove.toString('latin1', start, start + keyLength));
  }
  for (let start = 0; start < batch.set.length; start += keyLength + valueLength) {
    const split = start + keyLength;
    const key = batch.set.toString('latin1', start, split);
    add(key, batch.set.toString('latin1', split, split + valueLength));
  }
  return changes;
}
