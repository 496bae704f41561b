import { cpSync, rmSync } from 'node:fs';
import { basename } from 'node:path';
import { writeGenerated, type Project } from './files.js';
import { runTool } from './run-tool.js';

/** Generates each app's client, and puts its migrations where the service looks for them. */
export async function generatePrismaClients(projects: Project[]): Promise<void> {
  for (const { root } of projects) {
    const migrations = `dist/assets/migrations/${basename(root)}`;
    rmSync(migrations, { recursive: true, force: true });
    cpSync(`${root}/prisma/migrations`, migrations, { recursive: true });
  }
  const schemas = projects.map(({ root }) => `${root}/prisma/schema.prisma`);
  await runTool(process.execPath, ['tools/build/prisma-generate.cjs', ...schemas], {
    // `generate` never runs the native engine, but downloads one unless it is given a path.
    PRISMA_SCHEMA_ENGINE_BINARY: process.execPath,
    CHECKPOINT_DISABLE: '1',
  });
}

export const queryCompilerModule =
  '@prisma/client/runtime/query_compiler_fast_bg.postgresql.wasm-base64.mjs';
export const queryCompilerAsset = 'query-compiler.wasm';

/** Prisma ships its query compiler as 4 MB of base64, which every bundle would hold and parse. */
export async function extractQueryCompiler(): Promise<void> {
  const { wasm } = (await import(queryCompilerModule)) as { wasm: string };
  writeGenerated(`dist/assets/${queryCompilerAsset}`, Buffer.from(wasm, 'base64'));
}
