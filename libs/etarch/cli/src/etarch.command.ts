import type { Command } from 'commander';
import { connected, listing, onPort } from '@fixp/cli-kit';
import { deleteWorkspace, entities, unregister, workspaces } from './commands/directory.js';

export function command(program: Command): void {
  const etarch = program.command('etarch').description('ETArch entities, workspaces and chat');
  listing(onPort(etarch.command('chat')))
    .description("join a workspace from a member's port, send each line of input, print what comes")
    .argument('<entity>', 'the title to register')
    .argument('<workspace>', 'the title to attach to; it is created if there is none')
    .option(
      '--private',
      "create it for the member's own ports alone, and refuse to join a public one",
    )
    .option('--stay', 'go on listening after the input ends, until interrupted')
    .action(async (entity, workspace, options) =>
      (await import('./commands/chat.js')).chat({ entity, workspace }, options),
    );
  listing(etarch.command('entities'))
    .description("list entities and members' own DTSAs")
    .argument('[prefix]', 'only titles that start with this')
    .option('--member <name>', "only this member's")
    .option('--workspace <title>', 'only those attached to this workspace')
    .action(entities);
  listing(etarch.command('workspaces'))
    .description('list workspaces and the ports that they reach')
    .argument('[prefix]', 'only titles that start with this')
    .option('--member <name>', 'only those that this member owns or is attached to')
    .action(workspaces);
  connected(etarch.command('unregister'))
    .description('remove an entity that its host has left behind')
    .argument('<entity>', 'its title')
    .action(unregister);
  connected(etarch.command('delete'))
    .description('detach everyone from a workspace, and delete it')
    .argument('<workspace>', 'its title')
    .action(deleteWorkspace);
}
