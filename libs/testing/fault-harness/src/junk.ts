import { dtsAddress, etarchEthertype } from '@fixp/etarch/etcp';
import type { Dice } from './dice.js';
import { guestEthertype, north, south } from './fault-exchange.js';
import { fromNorth, routes } from './routes.js';

const headerBytes = 14;
const ethertypes = [
  ...[0x0800, 0x0806, 0x86dd, 0xc0de, 0x9990, 0xc0df, 0x8624, 0x88b5, 0x88b6, 0x8100],
  ...[etarchEthertype, guestEthertype],
];

/** Random bytes under an ethertype that the pipeline knows, or a good frame that is damaged. */
export function junkFrame(dice: Dice): { port: string; frame: Buffer } {
  const kind = dice.below(4);
  if (kind < 2) {
    const destination = dice.pick([south.mac, 'ff:ff:ff:ff:ff:ff', dtsAddress]);
    const payload = dice.bytes(1 + dice.below(1600));
    return { port: north.port, frame: fromNorth(destination, dice.pick(ethertypes), payload) };
  }
  const { from, frameWith } = dice.pick(Object.values(routes));
  const frame = frameWith(dice.bytes(12));
  if (kind === 2) {
    return { port: from, frame: frame.subarray(0, dice.below(frame.length)) };
  }
  frame[headerBytes + dice.below(frame.length - headerBytes)] = dice.below(256);
  return { port: from, frame };
}
