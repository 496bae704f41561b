import { dirname, join } from 'node:path';
import { type Compiled, CompileError, compileFile } from '@fixp/p4/compiler';
import { escapeControls } from '@fixp/util';

export interface IncludeOptions {
  include?: string[];
}

export const doesNotCompile = 2;

/** Prints the errors, and gives nothing, if the program does not compile. */
export function compileOrReport(path: string, { include }: IncludeOptions): Compiled | undefined {
  try {
    return compileFile(path, { includeFolders: include });
  } catch (error) {
    if (!(error instanceof CompileError)) throw error;
    for (const { file, line, message } of error.diagnostics) {
      console.error(escapeControls(`${join(dirname(path), file)}:${line}: ${message}`));
    }
    return undefined;
  }
}
