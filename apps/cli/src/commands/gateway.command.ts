import type { Command } from 'commander';
import { asGateway } from '@fixp/gateway/cli';

export function command(program: Command): void {
  asGateway(program.command('gateway'));
}
