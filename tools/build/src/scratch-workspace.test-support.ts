import { execFileSync, spawn } from 'node:child_process';
import { cpSync, existsSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import { temporaryFolder } from '@fixp/test-kit';
import { packagePath, waitFor } from '@fixp/util';

/** A copy of the checkout's source, with no git and nothing built, which a test may edit. */
export class ScratchWorkspace {
  readonly folder = temporaryFolder();
  private readonly originals = new Map();

  constructor() {
    const listing = ['ls-files', '-z', '--cached', '--others', '--exclude-standard'];
    const files = execFileSync('git', listing, { cwd: packagePath(), encoding: 'utf8' });
    for (const file of files.split('\0').filter((file) => file && existsSync(packagePath(file)))) {
      cpSync(packagePath(file), this.path(file));
    }
    symlinkSync(packagePath('node_modules'), this.path('node_modules'));
  }

  path(file) {
    return join(this.folder, file);
  }

  read(file) {
    return readFileSync(this.path(file), 'utf8');
  }

  /** Adds to a file, or makes it, until `revert`. */
  append(file, text) {
    const before = existsSync(this.path(file)) ? this.read(file) : undefined;
    if (!this.originals.has(file)) {
      this.originals.set(file, before);
    }
    writeFileSync(this.path(file), `${before ?? ''}${text}\n`);
  }

  revert() {
    for (const [file, text] of this.originals) {
      if (text === undefined) {
        rmSync(this.path(file));
      } else {
        writeFileSync(this.path(file), text);
      }
    }
    this.originals.clear();
  }

  /** Starts Node in a process group of its own, as a shell would. */
  spawn(words, env = {}) {
    const inherited = Object.entries(process.env).filter(([name]) => !name.startsWith('NX_'));
    const child = spawn(process.execPath, words, {
      cwd: this.folder,
      env: {
        ...Object.fromEntries(inherited),
        NX_DEFAULT_OUTPUT_STYLE: 'stream-without-prefixes',
        ...env,
      },
      stdio: ['ignore', 'pipe', 'pipe'],
      detached: true,
    });
    let output = '';
    for (const stream of [child.stdout, child.stderr]) {
      stream.on('data', (text) => (output += stripVTControlCharacters(String(text))));
    }
    const ended = new Promise((resolve) => child.on('close', (code) => resolve({ code, output })));
    const printed = (text) =>
      waitFor(text, () => output.includes(text), { timeoutMs: 60_000 }).catch(() => {
        throw new Error(`"${words.join(' ')}" did not print "${text}", but:\n${output}`);
      });
    return { child, ended, printed };
  }

  nx(words, env) {
    return this.spawn(['node_modules/.bin/nx', ...words.split(' ')], env);
  }

  /** Gives the output of a run that must succeed. */
  async run(words, env) {
    const { code, output } = await this.nx(words, env).ended;
    expect(code === 0 ? 'success' : output).toBe('success');
    return output;
  }

  remove() {
    rmSync(this.folder, { recursive: true });
  }
}
