import type { Command } from 'commander';
import { counted, printJson, printResult } from '@fixp/cli-kit';
import { readExchangeFile } from './exchange/read-file.js';

export function command(program: Command): void {
  program
    .command('check')
    .description('validate an exchange file, without a running exchange')
    .argument('<file>', 'the exchange file, or - for standard input')
    .option('--json', 'print the problems, or what the file describes, as JSON')
    .action(check);
}

async function check(path: string, { json }: { json?: boolean }): Promise<void> {
  const { ExchangeFileError, parseExchangeFile } = await import('@fixp/exchange-file');
  const { manifests } = await import('@fixp/manifests');
  const { file, fileName } = await readExchangeFile(path);
  try {
    const { exchange, canonical } = parseExchangeFile(file, manifests, { fileName });
    const sizes = [
      counted(exchange.switches.length, 'switch', 'switches'),
      counted(exchange.links.length, 'link'),
      counted(exchange.members.length, 'member'),
      counted(exchange.ports.filter(({ member }) => member !== undefined).length, 'port'),
    ];
    const summary = `${fileName} is valid: ${sizes.join(', ')}.`;
    printResult({ json }, { valid: true, problems: [], file: canonical }, summary);
  } catch (error) {
    if (json && error instanceof ExchangeFileError) {
      printJson({ valid: false, problems: error.problems });
    }
    throw error;
  }
}
