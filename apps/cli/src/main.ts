import { readFileSync } from 'node:fs';
import { Command } from 'commander';
import { escapeControls, messageOf, packagePath } from '@fixp/util';
import { commands } from './gen/commands.js';

/** What each `commands/<name>.command.ts` exports as `command`. */
type AddCommand = (program: Command) => void;

const { version } = JSON.parse(readFileSync(packagePath('package.json'), 'utf8')) as {
  version: string;
};
const program = new Command('fixp')
  .description('An exchange point for NDN, XIA, ETArch and IP')
  .version(version, '--version', 'print the version of FIXP')
  .showHelpAfterError('Add --help for usage.');
for (const addCommand of commands as AddCommand[]) {
  addCommand(program);
}

// The reader has closed the pipe, as in `fixp history | head`.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  process.exit(error.code === 'EPIPE' ? 0 : 1);
});

try {
  await program.parseAsync();
} catch (error) {
  const message = messageOf(error).split('\n').map(escapeControls).join('\n');
  // A pipe takes long output in pieces, and exiting would lose the rest.
  await new Promise((resolve) => process.stdout.write('', resolve));
  process.stderr.write(`fixp: ${message}\n`, () => process.exit(1));
}
