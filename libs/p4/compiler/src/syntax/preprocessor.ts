import { existsSync, readFileSync, statSync } from 'node:fs';
import { basename, dirname, relative, resolve } from 'node:path';
import { decodeText, TextInputError } from '@fixp/util';
import { fail, type SourceLine } from '../diagnostics.js';
import { limits } from '../limits.js';
import type { Program } from '../program.js';
import { evaluateCondition } from './condition.js';
import { builtInIncludes } from './includes.js';
import { Macros, UnfinishedCall } from './macros.js';
import { logicalLines } from './source-text.js';

interface Conditional {
  readonly at: SourceLine;
  active: boolean;
  /** No later branch may be taken. */
  isDecided: boolean;
}

export function readSource(path: string, at: SourceLine): string {
  try {
    const stats = statSync(path);
    if (stats.isFile() && stats.size <= limits.sourceLength) {
      return decodeText(readFileSync(path), { name: path, maxBytes: limits.sourceLength });
    }
  } catch (error) {
    if (error instanceof TextInputError) fail(at, error.message);
    const { code } = error as NodeJS.ErrnoException;
    fail(at, `cannot read ${path}: ${code === 'ENOENT' ? 'there is no such file' : code}`);
  }
  return fail(at, `${path} is not a file of at most ${limits.sourceLength} bytes`);
}

export function preprocess(
  source: string,
  path: string,
  defines: Record<string, string>,
  includeFolders: readonly string[] = [],
): Program {
  const preprocessor = new Preprocessor(dirname(path), includeFolders);
  for (const [name, value] of Object.entries(defines)) {
    preprocessor.macros.define(`${name} ${value}`, { file: 'defines', line: 1 });
  }
  preprocessor.addFile(source, basename(path), 0);
  return { format: 1, files: preprocessor.files, lines: preprocessor.lines };
}

class Preprocessor {
  readonly macros = new Macros();
  readonly files: string[] = [];
  readonly lines: [number, number, string][] = [];
  private readonly includedOnce = new Set<string>();
  private length = 0;

  constructor(
    private readonly root: string,
    private readonly includeFolders: readonly string[],
  ) {}

  addFile(source: string, file: string, depth: number): void {
    // Each inclusion counts as at least 1 KiB, which bounds how often tiny files can be included.
    this.length += Math.max(source.length, 1024);
    if (this.length > limits.sourceLength) {
      fail({ file, line: 1 }, `the program is longer than ${limits.sourceLength} characters`);
    }
    if (!this.files.includes(file)) this.files.push(file);
    const fileIndex = this.files.indexOf(file);
    const conditionals: Conditional[] = [];
    let unfinished: { at: SourceLine; text: string } | undefined;
    for (const { number: line, text } of logicalLines(source, file)) {
      const at = unfinished?.at ?? { file, line };
      const [, directive, rest = ''] = /^#\s*(\w*)\s*(.*)$/s.exec(text) ?? [];
      if (directive !== undefined && this.branch(directive, rest, conditionals, at)) continue;
      if (conditionals.at(-1)?.active === false) continue;
      if (directive !== undefined) {
        this.runDirective(directive, rest, at, depth);
        continue;
      }
      const whole = unfinished ? `${unfinished.text} ${text}` : text;
      const expanded = this.expand(whole, at);
      unfinished = expanded === undefined ? { at, text: whole } : undefined;
      if (expanded) this.lines.push([fileIndex, at.line, expanded]);
    }
    if (unfinished) fail(unfinished.at, 'this macro call has no closing parenthesis');
    if (conditionals[0]) fail(conditionals[0].at, 'this #if has no #endif');
  }

  private expand(text: string, at: SourceLine): string | undefined {
    try {
      return this.macros.expand(text, at);
    } catch (error) {
      if (error instanceof UnfinishedCall) return undefined;
      throw error;
    }
  }

  /** Handles #if and its relatives; returns false for any other directive. */
  private branch(directive: string, rest: string, open: Conditional[], at: SourceLine): boolean {
    if (['if', 'ifdef', 'ifndef'].includes(directive)) {
      open.push({ at, active: false, isDecided: open.at(-1)?.active === false });
    } else if (!['elif', 'else', 'endif'].includes(directive)) {
      return false;
    }
    const current = open.at(-1) ?? fail(at, `this #${directive} has no #if`);
    if (directive === 'endif') {
      open.pop();
    } else {
      current.active = !current.isDecided && this.holds(directive, rest, at);
      current.isDecided ||= current.active;
    }
    return true;
  }

  private holds(directive: string, condition: string, at: SourceLine): boolean {
    if (directive === 'else') return true;
    if (directive === 'ifdef') return this.macros.has(condition);
    if (directive === 'ifndef') return !this.macros.has(condition);
    const resolved = condition.replace(
      /\bdefined\b\s*(?:\(\s*(\w+)\s*\)|(\w+))/g,
      (_, enclosed?: string, bare?: string) =>
        this.macros.has(enclosed ?? bare ?? '') ? '1' : '0',
    );
    return evaluateCondition(this.expand(resolved, at) ?? '', at);
  }

  private runDirective(directive: string, rest: string, at: SourceLine, depth: number): void {
    if (directive === 'define') this.macros.define(rest, at);
    else if (directive === 'undef') this.macros.undefine(rest);
    else if (directive === 'include') this.include(rest, at, depth);
    else if (directive === 'error') fail(at, `#error ${rest}`);
    else if (directive === 'pragma' && rest === 'once') this.includedOnce.add(at.file);
    else if (!/^(pragma|warning|line|\d*)$/.test(directive)) {
      fail(at, `#${directive} is not a preprocessor directive`);
    }
  }

  private include(operand: string, at: SourceLine, depth: number): void {
    const name = /^["<](.+)[">]$/.exec(operand)?.[1];
    if (!name) fail(at, '#include needs "file" or <file>');
    if (depth >= limits.includeDepth) fail(at, `includes nest deeper than ${limits.includeDepth}`);
    const builtIn = builtInIncludes.get(name);
    const beside = operand.startsWith('"') ? [resolve(this.root, dirname(at.file), name)] : [];
    // The compiler knows the externs by its own declarations, so p4c's folder must not hide them.
    const elsewhere = builtIn ? [] : this.includeFolders.map((folder) => resolve(folder, name));
    const found = [...beside, ...elsewhere].find((candidate) => existsSync(candidate));
    if (builtIn && !found) return this.addFile(builtIn, `<${name}>`, depth + 1);
    const path =
      found ??
      beside.at(0) ??
      fail(
        at,
        `#include ${operand} is not supported: only <core.p4> and <v1model.p4> are built in, and no -I folder has it`,
      );
    const file = relative(this.root, path);
    if (!this.includedOnce.has(file)) this.addFile(readSource(path, at), file, depth + 1);
  }
}
