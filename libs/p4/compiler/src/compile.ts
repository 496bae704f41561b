import { basename } from 'node:path';
import { checkDeclarations } from './check/declarations.js';
import { describeProgram } from './describe.js';
import { CompileError, type Diagnostic } from './diagnostics.js';
import type { LoweredProgram } from './ir.js';
import { limits } from './limits.js';
import { checkStandalone } from './lower/standalone.js';
import { lowerProgram } from './lower/v1switch.js';
import type { P4Info } from './p4info.js';
import type { Program } from './program.js';
import type { Declaration } from './syntax/ast.js';
import { parseProgram } from './syntax/parse-declaration.js';
import { preprocess, readSource } from './syntax/preprocessor.js';

export interface CompileOptions {
  readonly defines?: Record<string, string>;
  /** Searched in order, after the includer's own folder. */
  readonly includeFolders?: readonly string[];
}

export interface Compiled {
  readonly p4info: P4Info;
  readonly program: Program;
}

/** Throws a CompileError that names files relative to this one's folder. */
export function compileFile(path: string, options: CompileOptions = {}): Compiled {
  const source = readSource(path, { file: basename(path), line: 1 });
  return compileSource(source, { ...options, file: path });
}

export function compileSource(
  source: string,
  options: CompileOptions & { readonly file?: string } = {},
): Compiled {
  const program = preprocess(
    source,
    options.file ?? 'program.p4',
    options.defines ?? {},
    options.includeFolders,
  );
  const declarations = parseProgram(program);
  throwIfAny(checkDeclarations(declarations));
  const { p4info } = analyse(program, declarations);
  throwIfAny(checkStandalone(declarations));
  return { p4info, program };
}

function throwIfAny(diagnostics: readonly Diagnostic[]): void {
  if (diagnostics.length > 0) throw new CompileError(diagnostics.slice(0, limits.diagnostics));
}

/** Lowers the code that main reaches. A target runs this again on the program that it is sent. */
export function analyse(
  program: Program,
  declarations: readonly Declaration[] = parseProgram(program),
): { lowered: LoweredProgram; p4info: P4Info } {
  const lowered = lowerProgram(declarations, { file: program.files[0] ?? '', line: 1 });
  return { lowered, p4info: describeProgram(lowered) };
}
