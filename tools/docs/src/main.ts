import {
  chmodSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { runPage } from './run-page.js';
import { Shell } from './shell.js';

/** This page changes the clone, so .ci/generated-plane runs it in a copy, with --here. */
const teamTutorial = 'docs/tutorials/team.md';
/** What a page may read. It writes beside these, in a scratch folder. */
const linked = [
  'README.md',
  'package.json',
  'tsconfig.base.json',
  'node_modules',
  'bin',
  'deploy',
  'examples',
  'libs',
  'p4',
  'proto',
  'tools',
  'dist',
];

const { values: options, positionals } = parseArgs({
  options: { here: { type: 'boolean' }, timeout: { type: 'string', default: '120' } },
  allowPositionals: true,
});

function pagesWithCommands(): string[] {
  const pages = readdirSync('docs', { recursive: true, encoding: 'utf8' })
    .map((name) => join('docs', name))
    .filter((page) => page.endsWith('.md') && page !== teamTutorial);
  return ['README.md', ...pages.sort()].filter(
    (page) =>
      page.startsWith('docs/tutorials/') || /^ *```console$/m.test(readFileSync(page, 'utf8')),
  );
}

function linkClone(folder: string): string {
  mkdirSync(folder);
  linked.forEach((name) => symlinkSync(resolve(name), join(folder, name)));
  return folder;
}

/** Gives a PATH on which `npx fixp` starts the program directly, saving npx's second or more. */
function pathWithQuickNpx(folder: string): string {
  const script = `#!/bin/sh
[ "$1" = fixp ] && shift && exec node '${resolve('bin/fixp.js')}' "$@"
PATH=\${PATH#*:} exec npx "$@"
`;
  writeFileSync(join(folder, 'npx'), script, { mode: 0o755 });
  return `${folder}:${process.env.PATH}`;
}

for (const page of positionals.length > 0 ? positionals : pagesWithCommands()) {
  const scratch = mkdtempSync(join(tmpdir(), 'fixp-page-'));
  // Under root, PostgreSQL runs as another user, who must reach the data folder.
  chmodSync(scratch, 0o755);
  const folder = options.here ? resolve() : linkClone(join(scratch, 'fixp'));
  const usesRealNpx = page === 'README.md' || options.here;
  const shell = new Shell(folder, usesRealNpx ? undefined : pathWithQuickNpx(scratch));
  const cleanUp = async (): Promise<void> => {
    await shell.close();
    rmSync(scratch, { recursive: true, force: true });
  };
  for (const signal of ['SIGINT', 'SIGTERM']) {
    process
      .removeAllListeners(signal)
      .once(signal, () => void cleanUp().finally(() => process.exit(1)));
  }
  try {
    await runPage(page, {
      shell,
      folder,
      logs: scratch,
      timeoutMs: Number(options.timeout) * 1000,
    });
  } catch (error) {
    console.error(`FAILED: ${page}. ${error instanceof Error ? error.message : String(error)}`);
    process.exitCode = 1;
  }
  await cleanUp();
}
