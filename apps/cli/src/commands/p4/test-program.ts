import { Pipeline } from '@fixp/p4/js-engine';
import { maxScriptBytes, runStf } from '@fixp/p4/stf';
import { readTextFile } from '@fixp/util';
import { compileOrReport, doesNotCompile, type IncludeOptions } from './compile-program.js';

/** Returns the exit code. */
export async function testProgram(
  programPath: string,
  scriptPath: string,
  options: IncludeOptions,
): Promise<number> {
  const compiled = compileOrReport(programPath, options);
  if (!compiled) return doesNotCompile;
  const pipeline = new Pipeline(compiled.program);
  const script = await readTextFile(scriptPath, { maxBytes: maxScriptBytes });
  const { failures, packets } = runStf(pipeline, script);
  for (const { line, message } of failures) console.error(`${scriptPath}:${line}: ${message}`);
  if (failures.length > 0) return 1;
  console.log(`Passed, with ${packets} ${packets === 1 ? 'packet' : 'packets'} sent in`);
  return 0;
}
