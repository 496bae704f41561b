import { Injectable } from '@nestjs/common';
import { valueAt } from '@fixp/exchange-file';
import type { Transaction } from '../../prisma.service.js';
import type { Snapshot } from '../snapshot.js';
import { isInEffect, isPeering, type OwnChange } from './own-change.js';

@Injectable()
export class OwnChangesRepository {
  async load(transaction: Transaction, { canonical, document }: Snapshot): Promise<OwnChange[]> {
    const rows = await transaction.ownChange.findMany({ orderBy: { path: 'asc' } });
    return rows.map(({ path, base, value, endedIn, ...origin }) => {
      const change: OwnChange = {
        path: JSON.parse(path) as string[],
        base: parse(base),
        value: parse(value),
        endedIn: endedIn ?? undefined,
        ...origin,
      };
      if (isInEffect(change)) {
        change.value ??= valueAt(canonical, change.path);
        change.written = isPeering(change) ? undefined : valueAt(document, change.path);
      }
      return change;
    });
  }

  /** Writes only the rows that differ from those that were loaded. */
  async save(transaction: Transaction, loaded: OwnChange[], changes: OwnChange[]): Promise<void> {
    const [before, after] = [loaded, changes].map(
      (list) => new Map(list.map(rowOf).map((row) => [JSON.stringify(row), row])),
    );
    const stale = [...before].flatMap(([text, { path }]) => (after.has(text) ? [] : path));
    const data = [...after].flatMap(([text, row]) => (before.has(text) ? [] : row));
    if (stale.length + data.length > 0) {
      await transaction.ownChange.deleteMany({ where: { path: { in: stale } } });
      await transaction.ownChange.createMany({ data });
    }
  }
}

type Row = Record<'path' | 'base' | 'value' | 'author', string> &
  Pick<OwnChange, 'revision' | 'endedIn'>;

function rowOf({ path, base, value, author, revision, endedIn }: OwnChange): Row {
  return {
    path: JSON.stringify(path),
    base: JSON.stringify(base),
    value: JSON.stringify(value),
    author,
    revision,
    endedIn,
  };
}

function parse(json: string | null): unknown {
  return json === null ? undefined : JSON.parse(json);
}
