// Runs the commands that the manual shows. docs/development.md describes the conventions.
import { runTypeScript } from '../build/run-typescript.js';

await runTypeScript('tools/docs/src/main.ts');
