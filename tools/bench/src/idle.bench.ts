// What all the processes of an exchange use at rest, NATS and PostgreSQL included.
import { rmSync } from 'node:fs';
import { basename } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { childrenOf, cpuMicros, procFile } from '@fixp/bench-kit';
import { spawnCli, temporaryFolder } from '@fixp/test-kit';
import { groupBy, packagePath } from '@fixp/util';

/** V8 goes on compiling for a while after start-up. */
const warmUpMs = 30_000;
const measuredMs = 20_000;

const familyOf = (pid: number): number[] => [pid, ...childrenOf(pid).flatMap(familyOf)];

function nameOf(pid: number): string {
  const script = procFile(pid, 'cmdline')
    .split('\0')
    .find((word) => word.endsWith('.js'));
  return script ? basename(script, '.js') : procFile(pid, 'comm').trim();
}

async function measure(words: string[], ready: RegExp): Promise<void> {
  const cli = spawnCli(words);
  try {
    await cli.printed(ready);
    await delay(warmUpMs);
    const family = (): number[] => familyOf(cli.child.pid ?? 0);
    const before = new Map(family().map((pid) => [pid, cpuMicros(pid)]));
    await delay(measuredMs);
    const percentOf = (pids: number[]): string => {
      const micros = pids.reduce((sum, pid) => sum + cpuMicros(pid) - (before.get(pid) ?? 0), 0);
      return (micros / (10 * measuredMs)).toFixed(1);
    };
    const shares = [...groupBy(family(), nameOf)].map(
      ([name, pids]) => `${name} ${percentOf(pids)}`,
    );
    console.log(`fixp ${words[0]}: ${percentOf(family())}% of one core (${shares.join(', ')})`);
  } finally {
    cli.child.kill('SIGINT');
    await cli.ended;
  }
}

const data = temporaryFolder();
await measure(['up', packagePath('deploy', 'examples', 'ip-xia.yaml'), '--data', data], /^Ready/m);
rmSync(data, { recursive: true });
// It keeps up its light traffic and its gateway.
await measure(['demo'], /Ctrl-C stops/);
