import { resolve } from 'node:path';
import type { Project } from './files.js';
import { runTool } from './run-tool.js';

/** Builds the web console into the folder that `exchange` serves. */
export function buildConsole({ root }: Project): Promise<void> {
  const words = ['build', root, '--outDir', resolve('dist/assets/console'), '--emptyOutDir'];
  return runTool('node_modules/.bin/vite', words, { NODE_ENV: 'production' });
}
