import { dirname, join } from 'node:path';
import { CompileError, compileFile } from '@fixp/p4/compiler';
import { Pipeline } from '@fixp/p4/js-engine';
import { maxScriptBytes, runStf } from '@fixp/p4/stf';
import { escapeControls, readTextFile } from '@fixp/util';

/** Returns the exit code. */
export async function testProgram(programPath: string, scriptPath: string): Promise<number> {
  let pipeline: Pipeline;
  try {
    pipeline = new Pipeline(compileFile(programPath).program);
  } catch (error) {
    if (!(error instanceof CompileError)) throw error;
    for (const { file, line, message } of error.diagnostics) {
      console.error(escapeControls(`${join(dirname(programPath), file)}:${line}: ${message}`));
    }
    return 2;
  }
  const script = await readTextFile(scriptPath, { maxBytes: maxScriptBytes });
  const { failures, packets } = runStf(pipeline, script);
  for (const { line, message } of failures) console.error(`${scriptPath}:${line}: ${message}`);
  if (failures.length > 0) return 1;
  console.log(`Passed, with ${packets} ${packets === 1 ? 'packet' : 'packets'} sent in`);
  return 0;
}
