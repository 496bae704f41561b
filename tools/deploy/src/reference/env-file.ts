import type { Terminal } from './terminal.js';

/** Gives each of these a new value, as the manual's "Change a password" says. */
export async function changePasswords(
  terminal: Terminal,
  file: string,
  names: string[],
): Promise<void> {
  for (const name of names) {
    const keepOld = name === 'POSTGRES_PASSWORD' ? '\\nPREVIOUS_&' : '';
    await terminal.run(`sed -i 's/^${name}=.*/&changed${keepOld}/' ${file}`);
  }
}
