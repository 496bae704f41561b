// Installs the locked dependencies if they are missing, then builds the projects named, or all. It
// is plain JavaScript with no imports from node_modules, because it runs first in a fresh clone.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

process.chdir(fileURLToPath(new URL('../..', import.meta.url)));

function isInstalled() {
  const locked = JSON.parse(readFileSync('package-lock.json', 'utf8')).packages;
  const direct = { ...locked[''].dependencies, ...locked[''].devDependencies };
  return Object.keys(direct).every((name) => {
    const folder = `node_modules/${name}`;
    const manifest = `${folder}/package.json`;
    return (
      existsSync(manifest) &&
      JSON.parse(readFileSync(manifest, 'utf8')).version === locked[folder].version
    );
  });
}

if (!isInstalled()) {
  console.error('Installing dependencies');
  const install = ['ci', '--include=dev', '--ignore-scripts', '--no-audit', '--loglevel=error'];
  const { status } = spawnSync('npm', install, { stdio: ['ignore', 2, 2] });
  if (status !== 0) {
    process.exit(status ?? 1);
  }
}

// Nx would start a process for each of its plugins, which takes longer than a cached build.
const env = {
  NX_ISOLATE_PLUGINS: 'false',
  NX_DEFAULT_OUTPUT_STYLE: 'static-failures-only',
  ...process.env,
};
const projects = process.argv.slice(2).map((name) => `--projects=${name}`);
const nx = ['node_modules/.bin/nx', 'run-many', '--targets=build', ...projects];
const { status, stdout } = spawnSync(process.execPath, nx, { env, stdio: ['ignore', 'pipe', 2] });
if (status !== 0) {
  console.error(`${stdout}The build failed.`);
  process.exit(status ?? 1);
}
