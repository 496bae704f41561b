import { counted, printLines, printResult } from '@fixp/cli-kit';
import type { ObjectNames } from '@fixp/gateway/core';
import { messageOf } from '@fixp/util';

export async function printNames(
  words: string[],
  options: { gateway: string; json?: boolean },
): Promise<void> {
  const base = options.gateway.replace(/^(?!https?:\/\/)/, 'http://').replace(/\/+$/, '');
  const name = words.join(' ').trim();
  const isNdn = /^(\/|ndn:)/.test(name);
  const path = isNdn
    ? `/ndn/${encodeURIComponent(name.replace(/^ndn:/, ''))}`
    : `/xia/${encodeURIComponent(name)}`;
  const response = await fetch(`${base}/names${name && path}`).catch((error: Error) => {
    throw new Error(`Cannot reach a gateway at ${base}: ${messageOf(error.cause ?? error)}`, {
      cause: error,
    });
  });
  if (!response.ok) {
    throw new Error(`The gateway answered ${response.status}: ${(await response.text()).trim()}`);
  }
  const objects = ((await response.json()) as ObjectNames[]).map((names) => ({
    ...names,
    http: base + names.http,
  }));
  if (objects.length === 0 && !options.json) {
    return printLines('The gateway holds no objects.');
  }
  return printResult(options, objects, ...objects.flatMap(linesOf).slice(1));
}

function linesOf({ http, ndn, xia, source, bytes, verified }: ObjectNames): string[] {
  return [
    '',
    `HTTP      ${http}`,
    `NDN       ${ndn ?? '-'}`,
    `XIA       ${xia ?? '-'}`,
    `Source    ${source}, ${counted(bytes, 'byte')}`,
    `Verified  ${verified}`,
  ];
}
