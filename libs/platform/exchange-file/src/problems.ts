import { closest, distance } from 'fastest-levenshtein';
import type { Problem } from '@fixp/model';
import { escapeControls } from '@fixp/util';
import { formatPath } from './paths.js';

export interface LocatedProblem extends Problem {
  /** From 1. Absent if the exchange did not come from a file. */
  line?: number;
}

const maxShown = 100;

/** An exchange that is refused whole. The message lists each problem with its line and fix. */
export class ExchangeFileError extends Error {
  constructor(
    readonly problems: LocatedProblem[],
    readonly fileName?: string,
  ) {
    super(describeProblems(problems, fileName, maxShown));
  }
}

export function describeProblems(
  problems: LocatedProblem[],
  fileName: string | undefined,
  max: number,
): string {
  const count = problems.length === 1 ? '1 problem' : `${problems.length} problems`;
  const lines = problems.slice(0, max).flatMap(({ line, path, cause, fix }) => {
    const place = [line && `${fileName}:${line}`, formatPath(path)].filter(Boolean);
    return [[...place, cause].join(': '), `  fix: ${fix}`];
  });
  const rest = problems.length > max ? [`and ${problems.length - max} more`] : [];
  return [`${fileName ?? 'The change'} has ${count}`, ...lines, ...rest]
    .map((line) => escapeControls(shorten(line, 400)))
    .join('\n');
}

export function shorten(text: string, max: number): string {
  return text.length > max ? `${text.slice(0, max - 1)}…` : text;
}

/** The known word that `word` is most likely a typo of. */
export function nearest(word: string, known: string[]): string | undefined {
  const lowerCase = word.toLowerCase().slice(0, 100);
  const letters = (text: string): string => [...text.toLowerCase()].sort().join('');
  const best = closest(lowerCase, known) as string | undefined;
  const maxEdits = Math.max(1, Math.floor(lowerCase.length / 3));
  return (
    known.find((candidate) => letters(candidate) === letters(lowerCase)) ??
    (best !== undefined && distance(lowerCase, best) <= maxEdits ? best : undefined) ??
    known.find(
      (candidate) =>
        Math.min(candidate.length, lowerCase.length) >= 3 &&
        (candidate.startsWith(lowerCase) || lowerCase.startsWith(candidate)),
    )
  );
}

/** Suggests the nearest known word, or else gives the fallback. */
export function suggest(word: string, known: string[], fallback: string): string {
  const meant = nearest(word, known);
  return meant === undefined ? fallback : `did you mean "${meant}"?`;
}
