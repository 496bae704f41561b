import type { Command } from 'commander';
import {
  listing,
  type ListingOptions,
  printJson,
  printLines,
  printTable,
  withClient,
} from '@fixp/cli-kit';

type Options = ListingOptions & { switch?: string; member?: string };

export function command(program: Command): void {
  listing(program.command('counters'))
    .description('show traffic by port and architecture, and drops by reason')
    .option('--switch <name>', 'only this switch')
    .option('--member <name>', "only this member's ports")
    .action(counters);
}

async function counters(options: Options): Promise<void> {
  const filter = { switch: options.switch, member: options.member };
  const switches = await withClient(options, (client) => client.counters(filter));
  if (options.json) {
    printJson({ switches });
    return;
  }
  const traffic = switches.flatMap((counts) => counts.traffic);
  const drops = switches.flatMap((counts) => counts.drops);
  if (traffic.length === 0) {
    printLines('No traffic.');
  } else {
    printTable(traffic, {
      PORT: ({ port }) => port,
      MEMBER: ({ member }) => member,
      ARCHITECTURE: ({ architecture }) => architecture,
      'FRAMES IN': ({ framesIn }) => framesIn,
      'BYTES IN': ({ bytesIn }) => bytesIn,
      'FRAMES OUT': ({ framesOut }) => framesOut,
      'BYTES OUT': ({ bytesOut }) => bytesOut,
    });
  }
  printLines('');
  if (drops.length === 0) {
    printLines('No drops.');
  } else {
    printTable(drops, {
      PORT: ({ port }) => port,
      MEMBER: ({ member }) => member,
      'DROP REASON': ({ reason }) => reason,
      FRAMES: ({ frames }) => frames,
    });
  }
}
