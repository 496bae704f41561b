import { readFileSync } from 'node:fs';
import { CompileError, compileFile } from '@fixp/p4/compiler';
import type { Compiled } from '@fixp/p4/compiler';
import { filesBelow, writeGenerated } from './files.js';
import { dropReasonsSource, enumsSource } from './pipeline-enums.js';
import { tablesSource } from './pipeline-tables.js';

const folder = 'libs/platform/pipeline/src/gen';
const asset = 'dist/assets/pipeline.json';

/** Compiles p4/fixp.p4, and gives `@fixp/pipeline` its tables, enums and drop reasons. */
export function generatePipeline(): void {
  const sources = filesBelow('p4', /\.p4$/);
  const compiled = compile();
  const { p4info } = compiled;
  const text = sources.map((file) => readFileSync(file, 'utf8')).join('\n');
  writeGenerated(`${folder}/tables.ts`, tablesSource(p4info));
  writeGenerated(`${folder}/enums.ts`, enumsSource(p4info));
  writeGenerated(`${folder}/drop-reasons.ts`, dropReasonsSource(p4info, text));
  writeGenerated(asset, JSON.stringify(compiled));
}

function compile(): Compiled {
  try {
    return compileFile('p4/fixp.p4');
  } catch (error) {
    if (!(error instanceof CompileError)) {
      throw error;
    }
    const lines = error.diagnostics.map(
      ({ file, line, message }) => `p4/${file}:${line}: ${message}`,
    );
    throw new Error(`the pipeline does not compile\n${lines.join('\n')}`, { cause: error });
  }
}
