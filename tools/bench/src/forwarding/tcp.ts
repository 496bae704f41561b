import { once } from 'node:events';
import { hosts } from '@fixp/bench-kit';
import type { Namespace } from '@fixp/test-kit';

/** One iperf3 stream of one second with default settings, as the receiver counts it. */
export async function tcpGigabits(sender: Namespace, receiver: Namespace): Promise<number> {
  const server = receiver.start('iperf3', ['--server', '--one-off', '--forceflush']);
  const ended = once(server, 'exit');
  try {
    await once(server.stdout, 'data');
    const report = await sender.run('iperf3', '--client', hosts[1].address, '--time=1', '--json');
    return JSON.parse(report).end.sum_received.bits_per_second / 1e9;
  } finally {
    server.kill('SIGKILL');
    await ended;
  }
}
