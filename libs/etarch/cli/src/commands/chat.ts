import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { v1 } from '@fixp/api';
import { interruption, type PortFlags, printResult, withMemberPort } from '@fixp/cli-kit';
import { EtarchHost, joinWorkspace, workspaceHash } from '@fixp/etarch/etcp';
import { escapeControls } from '@fixp/util';
import { LineJoiner, piecesOf } from './lines.js';

interface ChatOptions extends PortFlags {
  json?: boolean;
  private?: boolean;
  stay?: boolean;
}

export function chat(
  titles: { entity: string; workspace: string },
  options: ChatOptions,
): Promise<void> {
  const { entity, workspace } = titles;
  return withMemberPort(options, requireEtarch, async ({ link, mac }) => {
    const host = new EtarchHost(link, mac);
    const lines = new LineJoiner((source, payload) => show(source, payload, options));
    host.listen(workspace, ({ source, payload }) => lines.accept(source, payload));
    const joined = await joinWorkspace(host, titles, { publicAccess: !options.private });
    const signal = interruption(['SIGINT', 'SIGTERM', 'SIGHUP']);
    const stopped = once(signal, 'abort');
    const verb = joined.created ? 'created' : 'joined';
    console.error(
      escapeControls(`"${entity}" ${verb} "${workspace}" (${workspaceHash(workspace)}).`),
    );
    try {
      for await (const line of createInterface({ input: process.stdin, signal })) {
        for (const piece of piecesOf(`${line}\n`)) {
          host.send(workspace, piece);
          await nextTurn();
        }
      }
      if (options.stay) {
        await stopped;
      }
    } finally {
      await joined.leave();
    }
  });
}

function requireEtarch({ name, architectures }: v1.Port): void {
  if (!architectures['etarch']) {
    throw new Error(`${name} is not enabled for ETArch`);
  }
}

function show(source: string, payload: Buffer, options: ChatOptions): void {
  // Data has no length, so Ethernet's padding arrives with it.
  const end = payload.findLastIndex((byte) => byte !== 0) + 1;
  const text = payload.toString('utf8', 0, end).replace(/\r?\n$/, '');
  printResult(options, { source, text, payload }, `[${source}] ${text}`);
}
