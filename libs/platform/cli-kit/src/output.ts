import { once } from 'node:events';
import { escapeControls, escapeSerialized } from '@fixp/util';
import { type ListingOptions, type Service, type ServiceName, withService } from './connection.js';

type Cell = string | number | bigint | boolean | Date | undefined;

/** Each heading, with how to get its cell from an item. */
export type Columns<Item> = Record<string, (item: Item) => Cell>;

/** Prints lines that may hold what users wrote. */
export function printLines(...lines: string[]): void {
  process.stdout.write(lines.map((line) => `${escapeControls(line)}\n`).join(''));
}

/** 64-bit integers come out as numbers, bytes as hex and times in ISO 8601. */
export function printJson(value: unknown): void {
  process.stdout.write(`${toJson(value)}\n`);
}

/** Prints the value if `--json` was given, and otherwise the lines. */
export function printResult({ json }: ListingOptions, value: unknown, ...lines: string[]): void {
  return json ? printJson(value) : printLines(...lines);
}

export function printTable<Item>(items: Item[], columns: Columns<Item>): void {
  new Table(columns).print(items);
}

interface List<Name extends ServiceName, Page, Item> {
  fetch(service: Service<Name>, pageToken: string): Promise<Page>;
  items(page: Page): Item[];
  columns: Columns<Item>;
  /** What to say if there is nothing to list. */
  empty: string;
}

/** Prints a table, or a JSON array, page by page: a list of millions is never held whole. */
export async function printList<
  Name extends ServiceName,
  Page extends { nextPageToken: string },
  Item,
>(
  options: ListingOptions & { limit?: number },
  name: Name,
  list: List<Name, Page, Item>,
): Promise<void> {
  const { json, limit = Infinity } = options;
  const { eachPage } = await import('@fixp/client');
  const table = new Table(list.columns);
  let count = 0;
  await withService(options, name, async (service) => {
    for await (const page of eachPage((pageToken) => list.fetch(service, pageToken))) {
      const items = list.items(page).slice(0, limit - count);
      if (items.length > 0 && json) {
        process.stdout.write(`${count === 0 ? '[' : ','}${toJson(items).slice(1, -2)}`);
      } else if (items.length > 0) {
        table.print(items);
      }
      count += items.length;
      if (process.stdout.writableNeedDrain) {
        await once(process.stdout, 'drain');
      }
      if (count >= limit) {
        break;
      }
    }
  });
  if (json) {
    process.stdout.write(count === 0 ? '[]\n' : '\n]\n');
  } else if (count === 0) {
    printLines(list.empty);
  }
}

/** As in `1 port` and `2,000 switches`. */
export function counted(count: number, noun: string, plural = `${noun}s`): string {
  return `${count.toLocaleString('en-US')} ${count === 1 ? noun : plural}`;
}

function toJson(value: unknown): string {
  function replace(this: Record<string, unknown>, key: string, item: unknown): unknown {
    const original = this[key];
    if (original instanceof Uint8Array) {
      return Buffer.from(original).toString('hex');
    }
    return typeof item === 'bigint' ? Number(item) : item;
  }
  return escapeSerialized(JSON.stringify(value, replace, 2));
}

/** Columns only widen, so that later pages line up as far as they can. */
class Table<Item> {
  private widths: number[] | undefined;

  constructor(private readonly columns: Columns<Item>) {}

  print(items: Item[]): void {
    const getters = Object.values(this.columns);
    const cells = items.map((item) => getters.map((get) => get(item)));
    const rows = [...(this.widths ? [] : [Object.keys(this.columns)]), ...cells].map((row) =>
      row.map(textOf),
    );
    const widths = getters.map((_, column) =>
      rows.reduce((max, row) => Math.max(max, row[column].length), this.widths?.[column] ?? 0),
    );
    this.widths = widths;
    const isNumeric = getters.map((_, column) =>
      cells.some((row) => ['number', 'bigint'].includes(typeof row[column])),
    );
    const pad = (text: string, column: number): string =>
      isNumeric[column] ? text.padStart(widths[column]) : text.padEnd(widths[column]);
    process.stdout.write(rows.map((row) => `${row.map(pad).join('  ').trimEnd()}\n`).join(''));
  }
}

function textOf(cell: Cell): string {
  if (cell instanceof Date) {
    return cell.toISOString().replace(/\.\d+Z$/, 'Z');
  }
  if (typeof cell === 'boolean') {
    return cell ? 'yes' : 'no';
  }
  return escapeControls(String(cell ?? '')) || '-';
}
