// Writes docs/reference/api-reference.md. With --check it fails if that page is out of date.
import { runTypeScript } from '../build/run-typescript.js';

await runTypeScript('tools/api-reference/src/main.ts');
