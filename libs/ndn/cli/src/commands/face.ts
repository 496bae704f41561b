import type { Command } from 'commander';
import { connected, type ConnectionOptions, withClient } from '@fixp/cli-kit';
import type { NdnClient } from '@fixp/ndn/client';

export interface FaceOptions extends ConnectionOptions {
  face?: string;
  member?: string;
}

/** Adds the flags that say which face to use. */
export function onFace(command: Command): Command {
  return connected(
    command
      .option('--face <uri>', 'udp://, tcp:// or ws://, a host and a port; needs no token')
      .option('--member <name>', 'ask the exchange for a face of this member'),
  );
}

export async function withFace<Result>(
  options: FaceOptions,
  work: (client: NdnClient) => Promise<Result>,
): Promise<Result> {
  const { NdnClient } = await import('@fixp/ndn/client');
  const client = await NdnClient.connect(options.face ?? (await findFace(options)));
  try {
    return await work(client);
  } finally {
    await client.close();
  }
}

/** A connection is preferred, since the routes of one end with it. */
async function findFace(options: FaceOptions): Promise<string> {
  const { ports } = await withClient(options, ({ members }) =>
    members.listPorts({ member: options.member, pageSize: 1000 }),
  );
  const offers = ports.flatMap(({ member, architectures }) =>
    ((architectures.ndn?.faces ?? []) as string[])
      .filter((face) => !/^(tls|wss):/.test(face))
      .map((face) => ({ member, face })),
  );
  const members = [...new Set(offers.map(({ member }) => member))];
  if (members.length === 0) {
    throw new Error(
      `${options.member ?? 'The exchange'} has no UDP, TCP or WebSocket face without TLS; ` +
        'add one to a port under "ndn: { faces: [...] }"',
    );
  }
  if (members.length > 1) {
    const some = members.slice(0, 5).join(', ') + (members.length > 5 ? ', ...' : '');
    throw new Error(`Say whose face to use with --member (${some}), or give --face`);
  }
  return (offers.find(({ face }) => face.startsWith('tcp')) ?? offers[0]).face;
}
