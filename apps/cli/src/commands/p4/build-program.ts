import { mkdir, writeFile } from 'node:fs/promises';
import { join, parse } from 'node:path';
import { p4Config } from '@fixp/api';
import { encodeProgram, formatP4Info } from '@fixp/p4/compiler';
import { compileOrReport, doesNotCompile, type IncludeOptions } from './compile-program.js';

export interface BuildOptions extends IncludeOptions {
  out: string;
}

/** Returns the exit code. */
export async function buildProgram(programPath: string, options: BuildOptions): Promise<number> {
  const compiled = compileOrReport(programPath, options);
  if (!compiled) return doesNotCompile;
  const { p4info, program } = compiled;
  const outputs = {
    'p4info.txtpb': formatP4Info(p4info),
    'p4info.binpb': p4Config.P4Info.encode(p4Config.P4Info.fromJSON(p4info)).finish(),
    'device.json': encodeProgram(program),
  };
  await mkdir(options.out, { recursive: true });
  for (const [ending, content] of Object.entries(outputs)) {
    const path = join(options.out, `${parse(programPath).name}.${ending}`);
    await writeFile(path, content);
    console.log(`Wrote ${path}`);
  }
  return 0;
}
