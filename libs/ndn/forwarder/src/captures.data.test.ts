import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describeIf } from '@fixp/test-kit';
import { packagePath } from '@fixp/util';
import { Network } from './network.test-support.js';

const folder = packagePath('..', 'shared', 'data', 'ndn-pcap');

function framesOf(file) {
  const bytes = readFileSync(join(folder, file));
  const lengthAt = (at) => (bytes[0] === 0xa1 ? bytes.readUInt32BE(at) : bytes.readUInt32LE(at));
  const frames = [];
  for (let at = 24; at < bytes.length; at += 16 + lengthAt(at + 8)) {
    frames.push(bytes.subarray(at + 16, at + 16 + lengthAt(at + 8)));
  }
  return frames;
}

/** What became of each frame, with a route for everything at another edge. */
function outcomesOf(file) {
  const network = new Network();
  const origin = network.peer(2, 2).announce('/');
  const stream = network.peer(1, 1);
  const { counts } = stream.face.port;
  return framesOf(file).map((frame) => {
    const before = { ...counts.drops };
    if (frame.readUInt16BE(12) === 0x0800) {
      const tcp = 14 + 4 * (frame[14] & 15);
      stream.send(frame.subarray(tcp + 4 * (frame[tcp + 12] >> 4)));
    } else {
      network.sendFrame(1, 1, frame);
    }
    const dropped = Object.keys(counts.drops).find((why) => counts.drops[why] !== before[why]);
    const held = stream.face.port.reassembler.size > 0 ? 'held' : 'idle';
    return dropped ?? origin.heard()[0] ?? held;
  });
}

describeIf(existsSync(folder), '../shared/data is absent')("ndn-tools' captures", () => {
  test.each([
    ['nack.pcap', ['interest /producer/nack/no-route', 'unsolicited_nack']],
    ['nameuri.pcap', ['unsolicited_data']],
    // Parameters with no digest; a parameters digest of one byte; Data with an empty name.
    ['packet03.pcap', ['bad_digest', 'malformed', 'unsolicited_data']],
    [
      'ndnlpv2.pcap',
      [
        'critical_field',
        'malformed',
        'held',
        'interest /A',
        ...Array(5).fill('unsolicited_nack'),
        'idle',
        'unsolicited_data',
        'idle',
      ],
    ],
  ])('%s', (file, outcomes) => {
    expect(outcomesOf(file)).toEqual(outcomes);
  });
});
