// Writes the migration that brings an app's database to its schema.prisma.
import { runTypeScript } from '../build/run-typescript.js';

await runTypeScript('tools/migrations/src/main.ts');
