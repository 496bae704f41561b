import type { z } from 'zod';
import type { Problem } from '@fixp/model';
import { isMapping, valueAt, type Path } from './paths.js';
import { shorten, suggest } from './problems.js';

type Issue = z.core.$ZodIssue;

/** Marks the issues that have no message of their own, which get their text here. */
const noMessage = '\0';

const kinds: Record<string, string> = {
  object: 'a mapping of keys to values',
  record: 'a mapping of names to values',
  array: 'a list, as in [a, b]',
  tuple: 'a list, as in [a, b]',
  string: 'text',
  number: 'a number',
  int: 'a whole number',
  boolean: 'true or false',
};

/** Parses, and describes each failure. A schema's own message is read as `cause; fix`. */
export function parseWith<Output>(
  schema: z.ZodType<Output>,
  input: unknown,
): { output?: Output; problems: Problem[] } {
  const { data, error } = schema.safeParse(input, { error: () => noMessage });
  return {
    output: data,
    problems: error?.issues.flatMap((issue) => describeIssue(issue, [], input)) ?? [],
  };
}

function describeIssue(issue: Issue, parent: Path, input: unknown): Problem[] {
  const path = [...parent, ...(issue.path as Path)];
  const value = valueAt(input, path);
  if (issue.code === 'invalid_key') {
    return issue.issues.flatMap((inner) => describeIssue(inner, path, input));
  }
  if (issue.code === 'invalid_union') {
    const isOtherKind = (inner: Issue): boolean =>
      inner.code === 'invalid_type' && inner.path.length === 0;
    const [closest] = issue.errors
      .filter((issues) => !issues.some(isOtherKind))
      .sort((first, second) => first.length - second.length);
    if (closest) {
      return closest.flatMap((inner) => describeIssue(inner, path, input));
    }
  }
  if (value === undefined && issue.code !== 'custom' && path.length > 0) {
    const key = path[path.length - 1];
    const fix = `add ${key}: with ${expectedValue(issue)}`;
    return [{ path: path.slice(0, -1), cause: `"${key}" is missing`, fix }];
  }
  if (issue.message !== noMessage) {
    const split = issue.message.lastIndexOf('; ');
    const ownFix: unknown = issue.code === 'custom' ? issue.params?.fix : undefined;
    return typeof ownFix === 'string' || split < 0
      ? [{ path, cause: issue.message, fix: String(ownFix ?? fixFor(issue, value)) }]
      : [{ path, cause: issue.message.slice(0, split), fix: issue.message.slice(split + 2) }];
  }
  return [{ path, cause: causeOf(issue, value), fix: fixFor(issue, value) }];
}

function causeOf(issue: Issue, value: unknown): string {
  if (value === null) {
    return 'it has no value';
  }
  if (issue.code === 'too_big' || issue.code === 'too_small') {
    const [small, big] = typeof value === 'number' ? ['small', 'large'] : ['short', 'long'];
    return `${show(value)} is too ${issue.code === 'too_big' ? big : small}`;
  }
  return `${show(value)} is not valid here`;
}

function fixFor(issue: Issue, value: unknown): string {
  if (issue.code === 'invalid_value' && typeof value === 'string') {
    return suggest(value, issue.values.map(String), `write ${expectedValue(issue)}`);
  }
  if (issue.code === 'invalid_type' && issue.expected === 'string' && isMapping(value)) {
    return 'put the text in quotes, since YAML reads a colon before a space or bracket as a key';
  }
  return `write ${expectedValue(issue)}`;
}

function expectedValue(issue: Issue): string {
  switch (issue.code) {
    case 'invalid_type':
      return kinds[issue.expected] ?? issue.expected;
    case 'invalid_value':
      return `one of ${issue.values.map(String).join(', ')}`;
    case 'too_big':
      return `${issue.inclusive ? 'at most' : 'less than'} ${issue.maximum}${unit(issue.origin)}`;
    case 'too_small':
      return `${issue.inclusive ? 'at least' : 'more than'} ${issue.minimum}${unit(issue.origin)}`;
    case 'invalid_format':
      return issue.format === 'regex' ? `text that matches ${issue.pattern}` : `a ${issue.format}`;
    case 'invalid_union':
      if (issue.errors.length > 0) {
        return [...new Set(issue.errors.map(([first]) => expectedValue(first)))].join(', or ');
      }
  }
  return 'a value that docs/reference/exchange-file.md allows';
}

function unit(origin: string): string {
  return { string: ' characters', array: ' items' }[origin] ?? '';
}

function show(value: unknown): string {
  if (typeof value === 'object') {
    return Array.isArray(value) ? 'this list' : 'this mapping';
  }
  return typeof value === 'string' ? `"${shorten(value, 60)}"` : String(value);
}
