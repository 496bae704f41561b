import type { Command } from 'commander';
import { connected, durationSeconds, wholeNumber } from '@fixp/cli-kit';

export function command(program: Command): void {
  connected(program.command('capture'))
    .description("write a port's frames as pcapng, until Ctrl-C")
    .argument('<port>', 'a member port, link end or service port, such as edge-a/1')
    .option('-w, --write <file>', 'write to this file instead of standard output')
    .option('-c, --count <frames>', 'stop after this many frames (default: a million)', wholeNumber)
    .option('--duration <time>', 'stop after this long, such as 30s (default: 1h)', durationSeconds)
    .option('--snap-length <bytes>', 'keep only this much of each frame', wholeNumber)
    .action(async (port, flags) => (await import('./capture/capture.js')).capture(port, flags));
}
