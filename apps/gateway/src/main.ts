// The gateway alone, for an image of its own. It takes the flags of `fixp gateway`.
import { Command } from 'commander';
import { asGateway } from '@fixp/gateway/cli';
import { escapeControls, messageOf } from '@fixp/util';

try {
  await asGateway(new Command('gateway')).parseAsync();
} catch (error) {
  process.stderr.write(`gateway: ${escapeControls(messageOf(error))}\n`, () => process.exit(1));
}
