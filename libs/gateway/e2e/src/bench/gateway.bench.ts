// Fetches files through the gateway with curl, and directly with `fixp ndn get` and `fixp xia get`.
// Each fetch has content of its own, so no cache helps. FIXP_BENCH_MEGABYTES sets their size.
import { execFile } from 'node:child_process';
import { randomBytes, randomUUID } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { median, tunnel } from '@fixp/bench-kit';
import { startExchange } from '@fixp/exchange-harness';
import { spawnCli } from '@fixp/test-kit';

const megabytes = Number(process.env.FIXP_BENCH_MEGABYTES ?? 50);
const rounds = 3;

const memberOn = (number: number): object => ({
  ports: {
    [`edge/${number}`]: {
      vxlan: tunnel(number),
      ndn: { faces: [`tcp://127.0.0.1:${16_300 + number}`], allow: [`/${number}`] },
      xia: {},
    },
  },
});
const exchange = await startExchange({
  name: 'bench',
  switches: { edge: {} },
  members: { producer: memberOn(1), consumer: memberOn(2), gateway: memberOn(3) },
});
const [original, copy] = ['original', 'copy'].map((name) => join(exchange.data, name));

/** Runs `work` with the first match in the output of a command that stays up. */
async function whileRunning<Result>(
  words: string[],
  pattern: RegExp,
  work: (match: string) => Promise<Result>,
): Promise<Result> {
  const cli = spawnCli(words, { env: { FIXP_DATA: exchange.data } });
  try {
    await cli.printed(pattern);
    return await work(pattern.exec(cli.output.stdout)?.[0] ?? '');
  } finally {
    cli.child.kill();
    await cli.ended;
  }
}

const architectures = {
  NDN: {
    put: () => ['ndn', 'put', `/1/${randomUUID()}`, original, '--member', 'producer'],
    name: /\/1\/[\w-]+/,
    get: (name: string) => ['ndn', 'get', name, copy, '--member', 'consumer'],
    path: (name: string) => `/ndn${name}`,
  },
  XIA: {
    put: () => ['xia', 'put', original, '--port', 'edge/1'],
    name: /RE .*/,
    get: (name: string) => ['xia', 'get', name, '--output', copy, '--port', 'edge/2'],
    path: (name: string) => `/xia/${encodeURIComponent(name)}`,
  },
};

/** In MB/s, from the start of the client to its end. */
function rate(
  { put, name }: (typeof architectures)['NDN'],
  size: number,
  fetch: (name: string) => Promise<unknown>,
): Promise<number> {
  const bytes = randomBytes(size * 1e6);
  writeFileSync(original, bytes);
  return whileRunning(put(), name, async (found) => {
    const started = performance.now();
    await fetch(found);
    const seconds = (performance.now() - started) / 1000;
    if (!bytes.equals(readFileSync(copy))) {
      throw new Error(`${found} did not arrive whole`);
    }
    return size / seconds;
  });
}

async function compare(url: string): Promise<void> {
  for (const [title, architecture] of Object.entries(architectures)) {
    const direct = (name: string): Promise<unknown> => exchange.cli(architecture.get(name));
    const curl = (name: string): Promise<unknown> =>
      promisify(execFile)('curl', [
        '-fsS',
        '--noproxy',
        '*',
        '-o',
        copy,
        url + architecture.path(name),
      ]);
    const rates: Record<'direct' | 'gateway', number[]> = { direct: [], gateway: [] };
    for (let round = 0; round < rounds; round += 1) {
      rates.direct.push(await rate(architecture, megabytes, direct));
      rates.gateway.push(await rate(architecture, megabytes, curl));
    }
    const [alone, through] = [median(rates.direct), median(rates.gateway)];
    // The command must start, which the gateway has done before it is asked.
    const startSeconds = 1e-6 / (await rate(architecture, 1e-6, direct));
    const started = megabytes / (megabytes / alone - startSeconds);
    console.log(
      `${title}, ${megabytes} MB: gateway ${through.toFixed(1)} MB/s, ` +
        `command ${alone.toFixed(1)} (ratio ${(through / alone).toFixed(2)}), ` +
        `command less its start ${started.toFixed(1)} (ratio ${(through / started).toFixed(2)})`,
    );
  }
}

try {
  const words = ['gateway', '--port', 'edge/3', '--listen', '127.0.0.1:0'];
  await whileRunning(words, /http:\S+(?=\n)/, compare);
} finally {
  await exchange.stop();
}
