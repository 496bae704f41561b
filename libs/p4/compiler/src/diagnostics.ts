export interface SourceLine {
  readonly file: string;
  readonly line: number;
}

export interface Diagnostic extends SourceLine {
  readonly message: string;
}

/** A program that is wrong, or outside the supported subset. The message has a line per cause. */
export class CompileError extends Error {
  override readonly name = 'CompileError';

  constructor(readonly diagnostics: readonly Diagnostic[]) {
    super(diagnostics.map(({ file, line, message }) => `${file}:${line}: ${message}`).join('\n'));
  }
}

/** What p4c may well accept. It does no harm in code that never runs. */
export class UnsupportedError extends CompileError {}

export function fail(at: SourceLine, message: string): never {
  throw new CompileError([{ file: at.file, line: at.line, message }]);
}

export function unsupported(at: SourceLine, construct: string): never {
  const message = `${construct} is not supported (see docs/reference/p4-subset.md)`;
  throw new UnsupportedError([{ file: at.file, line: at.line, message }]);
}
