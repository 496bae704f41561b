import { setTimeout as delay } from 'node:timers/promises';
import { printLines, printResult } from '@fixp/cli-kit';
import type { PingResult, XiaHost } from '@fixp/xia/host';
import {
  type AddressForm,
  type Dag,
  dagTo,
  formatAddress,
  parseAddress,
  parseXid,
} from '@fixp/xia/xip';
import { hostLeaseSeconds, type PortOptions, whileAnnounced, withHost } from './host.js';

interface PingOptions extends PortOptions {
  count: number;
  hopLimit: number;
  form?: AddressForm;
}

interface Echo {
  sequence: number;
  outcome: PingResult['outcome'];
  from?: string;
  milliseconds?: number;
}

const intervalMs = 1000;

export async function ping(words: string[], options: PingOptions): Promise<void> {
  if (options.count < 1 || options.hopLimit < 1 || options.hopLimit > 255) {
    throw new Error('--count is at least 1, and --hop-limit is from 1 to 255');
  }
  const address = words.length > 0 ? parseAddress(words.join(' ')) : undefined;
  const echoes = await withHost(options, async (host) =>
    address
      ? // Another member's reply needs a route back.
        whileAnnounced(host.routes, [host.identity], hostLeaseSeconds, () =>
          sendEchoes(host, address, options),
        )
      : sendEchoes(host, dagTo(parseXid((await host.routes.challenge()).router)), options),
  );
  const received = echoes.filter((echo) => echo.outcome === 'reply').length;
  const sent = echoes.length;
  printResult(options, { sent, received, echoes }, `${sent} sent, ${received} answered`);
  process.exitCode = received > 0 ? 0 : 1;
}

async function sendEchoes(
  host: XiaHost,
  address: Dag,
  { count, hopLimit, form, json }: PingOptions,
): Promise<Echo[]> {
  const echoes: Echo[] = [];
  for (let sequence = 1; sequence <= count; sequence++) {
    const pause = sequence < count ? delay(intervalMs) : undefined;
    const result = await host.ping(address, { sequence, hopLimit });
    const echo: Echo = { sequence, outcome: result.outcome };
    let line = `${sequence}: ${result.outcome}`;
    if (result.outcome !== 'timeout') {
      echo.from = result.from && formatAddress(result.from, form).replaceAll('\n', '');
      echo.milliseconds = Number(result.milliseconds.toFixed(2));
      line += ` from ${echo.from ?? 'no address'} in ${echo.milliseconds} ms`;
    }
    echoes.push(echo);
    if (!json) {
      printLines(line);
    }
    await pause;
  }
  return echoes;
}
