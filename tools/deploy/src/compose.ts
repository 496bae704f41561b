import { execFileSync } from 'node:child_process';
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'yaml';
import { hasProgram, temporaryFolder } from '@fixp/test-kit';
import { packagePath } from '@fixp/util';

/** As Compose prints one. Version 1 writes volumes as text, and later ones as objects. */
export interface ComposeService {
  command?: string[];
  environment?: Record<string, string>;
  volumes?: (string | { source: string; target: string })[];
  ports?: (string | { published: string | number; target: number })[];
  depends_on?: Record<string, unknown>;
  healthcheck?: { test: string[] };
  network_mode?: string;
  profiles?: string[];
  restart?: string;
}

export type ComposeServices = Record<string, ComposeService>;

export const canRunCompose = hasProgram('docker-compose');

/** The services of `deploy/compose.yaml` as Compose itself reads them, with `secrets` as `.env`. */
export function loadCompose(secrets: Record<string, string>): ComposeServices {
  const folder = temporaryFolder();
  // Loading needs no engine, so Compose is pointed at none.
  const env = { PATH: process.env.PATH, HOME: folder, DOCKER_HOST: `unix://${folder}/none` };
  const compose = (...words: string[]): string =>
    execFileSync('docker-compose', words, { cwd: folder, env, encoding: 'utf8', stdio: 'pipe' });
  try {
    const text = readFileSync(packagePath('deploy', 'compose.yaml'), 'utf8');
    // Debian 12 has version 1, which is older than a project's `name`.
    const isFirstVersion = compose('version', '--short').startsWith('1.');
    const file = isFirstVersion ? text.replace(/^name: .*$/m, '') : text;
    const lines = Object.entries(secrets).map(([name, value]) => `${name}=${value}\n`);
    writeFileSync(join(folder, 'compose.yaml'), file);
    writeFileSync(join(folder, '.env'), lines.join(''));
    const loaded = parse(compose('--profile', 'tools', 'config')) as { services: ComposeServices };
    return loaded.services;
  } finally {
    rmSync(folder, { recursive: true });
  }
}
