import { stringify } from 'yaml';
import type { Change } from '../api/json.js';
import { formatCount, truncate, withHexEthertypes } from '../ui/format.js';

/** A change in the words of the console, with its values as the exchange file writes them. */
export interface ChangeText {
  verb: 'Added' | 'Removed' | 'Changed' | 'Renamed';
  subject: string;
  /** Empty if the change is to the subject as a whole. */
  setting: string;
  before: string;
  after: string;
}

const maxLines = 30;
const maxLineLength = 300;

export function describeChange({ path, beforeJson, afterJson }: Change): ChangeText {
  const [before, after] = [beforeJson, afterJson].map((json): unknown =>
    json === '' ? undefined : withHexEthertypes(path.at(-1) ?? '', JSON.parse(json)),
  );
  const [subject, rest] = subjectOf(path);
  const isRename = path[0] === 'members' && path.length === 3 && path[2] === 'name';
  const changed = isRename ? 'Renamed' : 'Changed';
  const [removed, added] = withoutSharedItems(before, after);
  return {
    verb: before === undefined ? 'Added' : after === undefined ? 'Removed' : changed,
    subject,
    setting: isRename ? '' : rest.join(' › '),
    before: textOf(removed),
    after: textOf(added),
  };
}

function subjectOf(path: string[]): [subject: string, rest: string[]] {
  const [top, name, part, port] = path;
  if (top === 'members' && part === 'ports' && port !== undefined) {
    return [`Port ${port} of ${name}`, path.slice(4)];
  }
  const noun = { members: 'Member', switches: 'Switch' }[top];
  return noun && name !== undefined ? [`${noun} ${name}`, path.slice(2)] : ['Exchange', path];
}

/** Of two lists, the items that only one has. Lists that differ only in order stay whole. */
function withoutSharedItems(before: unknown, after: unknown): unknown[] {
  if (!Array.isArray(before) || !Array.isArray(after)) {
    return [before, after];
  }
  const onlyIn = (list: unknown[], other: unknown[]): unknown[] | undefined => {
    const shared = new Set(other.map((item) => JSON.stringify(item)));
    const own = list.filter((item) => !shared.has(JSON.stringify(item)));
    return own.length > 0 ? own : undefined;
  };
  const [removed, added] = [onlyIn(before, after), onlyIn(after, before)];
  return removed || added ? [removed, added] : [before, after];
}

function textOf(value: unknown): string {
  if (value === undefined) {
    return '';
  }
  // With every scalar as text and no schema, an ethertype in hex gets no quotes.
  const asText = (_key: unknown, item: unknown): unknown =>
    typeof item === 'object' && item !== null ? item : String(item);
  const yaml = (item: unknown): string =>
    stringify(item, asText, { schema: 'failsafe', lineWidth: 0 }).trimEnd();
  // A list's dashes would read as the signs of a removal.
  const items = Array.isArray(value) && value.length > 0 ? value : [value];
  const lines = items.flatMap((item) =>
    (Array.isArray(item) ? `[${item.map(yaml).join(', ')}]` : yaml(item)).split('\n'),
  );
  const more =
    lines.length > maxLines ? [`and ${formatCount(lines.length - maxLines)} more lines`] : [];
  return [...lines.slice(0, maxLines).map((line) => truncate(line, maxLineLength)), ...more].join(
    '\n',
  );
}
