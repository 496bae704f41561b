import type { v1 } from '@fixp/api';
import { printLines } from '@fixp/cli-kit';

const maxValueLength = 300;

interface ChangeView {
  path: string[];
  before?: unknown;
  after?: unknown;
}

export function changeView({ path, beforeJson, afterJson }: v1.Change): ChangeView {
  const read = (json: string): unknown => (json === '' ? undefined : JSON.parse(json));
  return { path, before: read(beforeJson), after: read(afterJson) };
}

export function ownChangeView({ change, ...origin }: v1.OwnChange): ChangeView & typeof origin {
  return { ...(change ? changeView(change) : { path: [] }), ...origin };
}

export function printChanges(changes: v1.Change[]): void {
  changes.map(changeView).forEach((change) => printLines(...linesOf(change)));
}

export function printOwnChanges(heading: string, changes: v1.OwnChange[]): void {
  if (changes.length > 0) {
    printLines(heading);
  }
  for (const { path, after, author, revision } of changes.map(ownChangeView)) {
    printLines(`  ${path.join('.')}: ${show(after)} (by ${author} in revision ${revision})`);
  }
}

function linesOf({ path, before, after }: ChangeView): string[] {
  const place = path.join('.');
  if (before === undefined || after === undefined) {
    return before === undefined ? [`+ ${place}: ${show(after)}`] : [`- ${place}: ${show(before)}`];
  }
  const [removed, added] = [itemsOnlyIn(before, after), itemsOnlyIn(after, before)];
  return removed.length + added.length > 0
    ? [
        `~ ${place}:`,
        ...removed.map((item) => `  - ${item}`),
        ...added.map((item) => `  + ${item}`),
      ]
    : [`~ ${place}: ${show(before)} -> ${show(after)}`];
}

function itemsOnlyIn(list: unknown, other: unknown): string[] {
  if (!Array.isArray(list) || !Array.isArray(other)) {
    return [];
  }
  const shared = new Set(other.map((item) => JSON.stringify(item)));
  return list.filter((item) => !shared.has(JSON.stringify(item))).map(show);
}

function show(value: unknown): string {
  const json = JSON.stringify(value) ?? 'none';
  return json.length > maxValueLength ? `${json.slice(0, maxValueLength)}…` : json;
}
