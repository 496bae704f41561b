import { once } from 'node:events';
import type { Command } from 'commander';
import { interruption, printLines, printResult, wholeNumber } from '@fixp/cli-kit';
import type { PingResult } from '@fixp/ndn/client';
import { type FaceOptions, onFace, withFace } from './face.js';

interface Options extends FaceOptions {
  count: number;
  interval: number;
  timeout: number;
  serve?: boolean;
  json?: boolean;
}

export function addPing(ndn: Command): void {
  onFace(ndn.command('ping'))
    .description('ping a prefix as ndnping does; exits with 1 unless every ping is answered')
    .argument('<prefix>', 'as in /br/south')
    .option('-c, --count <number>', 'how many pings', wholeNumber, 4)
    .option('-i, --interval <ms>', 'the time between them', wholeNumber, 1000)
    .option('-t, --timeout <ms>', 'how long to wait for each', wholeNumber, 4000)
    .option('--serve', 'register PREFIX/ping and answer pings until stopped')
    .option('--json', 'print JSON')
    .action((prefix: string, options: Options) => (options.serve ? serve : send)(prefix, options));
}

async function serve(uri: string, options: Options): Promise<void> {
  const { answerPings, nameOf, uriOf } = await import('@fixp/ndn/client');
  const prefix = nameOf(uri);
  await withFace(options, async (client) => {
    answerPings(client, prefix);
    await client.register(prefix.append('ping'));
    const stopped = once(interruption(), 'abort');
    printLines(`Answering pings for ${uriOf(prefix)} on ${client.uri}. Stop with Ctrl-C.`);
    await stopped;
  });
}

async function send(uri: string, options: Options): Promise<void> {
  const { nameOf, ping } = await import('@fixp/ndn/client');
  const prefix = nameOf(uri);
  const { count, interval: intervalMs, timeout: timeoutMs, json } = options;
  const pings: PingResult[] = [];
  await withFace(options, async (client) => {
    const series = { count, intervalMs, timeoutMs, signal: interruption() };
    for await (const result of ping(client, prefix, series)) {
      pings.push(result);
      if (!json) {
        printLines(describe(result));
      }
    }
  });
  const times = pings
    .filter(({ outcome }) => outcome === 'data')
    .map(({ milliseconds }) => milliseconds)
    .sort((first, second) => first - second);
  const spread = [0, times.length >> 1, -1].map((index) => times.at(index)?.toFixed(2)).join('/');
  const summary = `${times.length} of ${pings.length} answered`;
  const line = times.length > 0 ? `${summary}; least/median/most ${spread} ms` : summary;
  printResult(options, { sent: pings.length, answered: times.length, pings }, line);
  process.exitCode = times.length === pings.length ? 0 : 1;
}

function describe({ name, outcome, reason, milliseconds }: PingResult): string {
  const time = `${milliseconds.toFixed(2)} ms`;
  const words = {
    data: `Data in ${time}`,
    nack: `Nack (${reason}) in ${time}`,
    timeout: 'no answer',
  };
  return `${name}: ${words[outcome]}`;
}
