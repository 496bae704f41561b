import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import type { Plugin } from 'esbuild';
import { queryCompilerAsset, queryCompilerModule } from './generate-prisma.js';

/** Modules that packages load eagerly, each with a lighter source to bundle in its place. */
const replacements: [module: RegExp, source: (original: string) => string][] = [
  // Prisma takes the bytes as readily as their base64.
  [
    new RegExp(`${queryCompilerModule}$`),
    () => `import { readFileSync } from 'node:fs';
      import { assetPath } from '${resolve('libs/shared/util/src/index.ts')}';
      export const wasm = readFileSync(assetPath('${queryCompilerAsset}'));`,
  ],
  [/zod\/v4\/locales\/index\.js$/, () => "export { default as en } from './en.js';"],
  [/@nestjs\/core\/repl\/index\.js$/, () => 'export {};'],
  // pg would load all of fetch to see whether it runs on Cloudflare.
  [
    /\/pg\/lib\/stream\.js$/,
    (original) => original.replace('if (isCloudflareRuntime())', 'if (false)'),
  ],
  // This would load the locale's data for NestJS's own logger, which services replace.
  [
    /@nestjs\/common\/.*\/format-log-timestamp\.util\.js$/,
    () => 'export const formatLogTimestamp = () => new Date().toLocaleString();',
  ],
  // Services use our own transport. NestJS's factories name its built-in ones, so the names stay.
  [
    /@nestjs\/microservices\/\w+\/(client|server)-(grpc|kafka|mqtt|nats|redis|rmq|tcp)\.js$/,
    (original) => `export class ${/^export class (\w+)/m.exec(original)?.[1]} {
      constructor() { throw new Error('tools/build leaves this transport out of the bundles'); }
    }`,
  ],
];

/** Keeps what no app uses out of the bundles, since each process parses its bundle as it starts. */
export const leanPackages: Plugin = {
  name: 'lean-packages',
  setup(bundler) {
    for (const [filter, source] of replacements) {
      bundler.onLoad({ filter }, ({ path }) => ({ contents: source(readFileSync(path, 'utf8')) }));
    }
    // RxJS gives Node its CommonJS build, from which unused operators cannot be dropped.
    bundler.onResolve({ filter: /^rxjs(\/operators)?$/ }, ({ path }) => ({
      path: resolve('node_modules', path.replace('rxjs', 'rxjs/dist/esm'), 'index.js'),
      sideEffects: false,
    }));
  },
};
