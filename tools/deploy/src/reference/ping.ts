import { createInterface } from 'node:readline';
import type { Namespace } from '@fixp/test-kit';
import { waitFor } from '@fixp/util';

/** Pings 50 times a second from before `disturb` until after it. Gives the numbers of the lost. */
export async function lostPings(
  from: Namespace,
  to: string,
  disturb: () => Promise<unknown>,
): Promise<number[]> {
  // With a deadline in place of a count, ping would end at the first ARP request that fails.
  const ping = from.start('ping', ['-n', '-i0.02', '-c45000', to]);
  const answered: number[] = [];
  createInterface(ping.stdout).on('line', (line) => {
    const reply = /bytes from .* icmp_seq=(\d+)/.exec(line);
    if (reply) {
      answered.push(Number(reply[1]));
    }
  });
  const replies = async (): Promise<void> => {
    const enough = answered.length + 50;
    await waitFor(`replies from ${to}`, () => answered.length >= enough, { timeoutMs: 120_000 });
  };
  try {
    await replies();
    await disturb();
    await replies();
  } finally {
    ping.kill();
  }
  const seen = new Set(answered);
  const [first, last] = [answered[0], Math.max(...answered)];
  return Array.from({ length: last - first }, (_, index) => first + index).filter(
    (number) => !seen.has(number),
  );
}
