import { dtsAddress, etarchEthertype } from '@fixp/etarch/etcp';
import { north, south } from '@fixp/exchange-harness';
import type { SeededRandom } from './seeded-random.js';
import { guestEthertype } from './fault-exchange.js';
import { fromNorth, routes } from './routes.js';

const headerBytes = 14;
const ethertypes = [
  ...[0x0800, 0x0806, 0x86dd, 0xc0de, 0x9990, 0xc0df, 0x8624, 0x88b5, 0x88b6, 0x8100],
  ...[etarchEthertype, guestEthertype],
];

/** Random bytes under an ethertype that the pipeline knows, or a good frame that is damaged. */
export function junkFrame(random: SeededRandom): { port: string; frame: Buffer } {
  const kind = random.below(4);
  if (kind < 2) {
    const destination = random.pick([south.mac, 'ff:ff:ff:ff:ff:ff', dtsAddress]);
    const payload = random.bytes(1 + random.below(1600));
    return { port: north.port, frame: fromNorth(destination, random.pick(ethertypes), payload) };
  }
  const { from, frameWith } = random.pick(Object.values(routes));
  const frame = frameWith(random.bytes(12));
  if (kind === 2) {
    return { port: from, frame: frame.subarray(0, random.below(frame.length)) };
  }
  frame[headerBytes + random.below(frame.length - headerBytes)] = random.below(256);
  return { port: from, frame };
}
