import type { ChildProcess } from 'node:child_process';
import { hasProgram, type Namespace } from '@fixp/test-kit';
import { waitFor } from '@fixp/util';

export const programs = ['p4c-bm2-ss', 'simple_switch_grpc', 'simple_switch_CLI', 'ethtool'];
const firstGrpcPort = 9559;
const firstThriftPort = 9090;

export interface Bmv2Switch {
  /** What `p4runtime` takes. */
  address: string;
  process: ChildProcess;
  /** Lets a burst through without loss. Call it once the switch has its program. */
  deepenQueues(): Promise<unknown>;
}

export function missingForBmv2(): string[] {
  return programs.filter((name) => !hasProgram(name));
}

/** `index` tells the switches of one namespace apart, and `folder` takes their sockets. */
export async function startBmv2Switch(
  inside: Namespace,
  folder: string,
  interfaces: Record<number, string>,
  index = 0,
): Promise<Bmv2Switch> {
  const address = `127.0.0.1:${firstGrpcPort + index}`;
  const thrift = ['--thrift-port', String(firstThriftPort + index)];
  const child = inside.start('simple_switch_grpc', [
    ...Object.entries(interfaces).flatMap(([number, name]) => ['-i', `${number}@${name}`]),
    ...['--no-p4', ...thrift, '--notifications-addr', `ipc://${folder}/${index}.ipc`],
    ...['--', '--grpc-server-addr', address, '--cpu-port', '510'],
  ]);
  child.stdout.resume();
  child.stderr.resume();
  await waitFor(
    `BMv2 to listen on ${address}`,
    () => inside.run('ss', '-Hltn', `sport = :${firstGrpcPort + index}`),
    { intervalMs: 250, timeoutMs: 60_000 },
  );
  const deepen = `echo set_queue_depth 4096 | simple_switch_CLI ${thrift.join(' ')}`;
  return { address, process: child, deepenQueues: () => inside.run('sh', '-c', deepen) };
}
