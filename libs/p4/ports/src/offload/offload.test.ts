import fc from 'fast-check';
import { finishChecksum } from './checksum.js';
import { SegmentJoiner } from './join.js';
import { segment } from './segment.js';
import { receiveFromTunnel } from './tunnel.js';

const runs = { seed: 2, numRuns: 200 };

function sum(bytes) {
  let total = 0;
  bytes.forEach((byte, index) => (total += index % 2 === 0 ? byte << 8 : byte));
  return total % 0xffff || 0xffff;
}

/** A whole TCP frame, as a card would send it or, if `unfinished`, as Linux hands it over. */
function tcpFrame({ ipv6, tagged, payload, sequence, id = 7, flags = 0x99, unfinished = false }) {
  const tcp = Buffer.concat([Buffer.alloc(24, 1), payload]);
  tcp.writeUInt32BE(sequence % 2 ** 32, 4);
  tcp.set([0x60, flags, 0, 0, 0, 0], 12);
  const addresses = Buffer.alloc(ipv6 ? 32 : 8, 'c0000201fe', 'hex');
  const pseudo = Buffer.concat([addresses, Buffer.of(0, 6, tcp.length >> 8, tcp.length)]);
  const finished = 0xffff - sum(Buffer.concat([pseudo, tcp])) || 0xffff;
  tcp.writeUInt16BE(unfinished ? sum(pseudo) : finished, 16);
  const start = ipv6 ? '6000000000000640' : '450000000000400040060000';
  const ip = Buffer.concat([Buffer.from(start, 'hex'), addresses]);
  if (ipv6) {
    ip.writeUInt16BE(tcp.length, 4);
  } else {
    ip.writeUInt16BE(20 + tcp.length, 2);
    ip.writeUInt16BE(id, 4);
    ip.writeUInt16BE(0xffff - sum(ip), 10);
  }
  const ethernet = `${'02'.repeat(12)}${tagged ? '81000005' : ''}${ipv6 ? '86dd' : '0800'}`;
  return Buffer.concat([Buffer.from(ethernet, 'hex'), ip, tcp]);
}

function collect(run) {
  const results = [];
  run({
    receive: (buffer, offset, length) =>
      results.push(buffer.toString('hex', offset, offset + length)),
    drop: (reason) => results.push(reason),
  });
  return results;
}

const packets = fc.record({
  ipv6: fc.boolean(),
  tagged: fc.boolean(),
  payload: fc.uint8Array({ minLength: 1, maxLength: 900, size: 'max' }),
  sequence: fc.constantFrom(0, 2 ** 31 - 300, 2 ** 32 - 300),
});

test('a super-frame becomes the frames that its sender would have made one by one', () => {
  fc.assert(
    fc.property(packets, fc.integer({ min: 100, max: 1000 }), (packet, size) => {
      const { payload, sequence } = packet;
      const count = Math.ceil(payload.length / size);
      const expected = Array.from({ length: count }, (_, index) =>
        tcpFrame({
          ...packet,
          payload: payload.subarray(index * size, (index + 1) * size),
          sequence: sequence + index * size,
          id: 7 + index,
          flags: 0x10 | (index === 0 ? 0x80 : 0) | (index === count - 1 ? 0x09 : 0),
        }).toString('hex'),
      );
      const buffer = Buffer.concat([Buffer.alloc(3), tcpFrame({ ...packet, unfinished: true })]);
      expect(collect((sink) => segment(buffer, 3, buffer.length, 0, size, sink))).toEqual(expected);
    }),
    runs,
  );
});

test('from a tunnel, an unfinished checksum is finished, and a damaged frame stays damaged', () => {
  const pass = (frame) => collect((sink) => receiveFromTunnel(frame, 0, frame.length, 1500, sink));
  fc.assert(
    fc.property(packets, (packet) => {
      const whole = tcpFrame(packet);
      expect(pass(tcpFrame({ ...packet, unfinished: true }))).toEqual([whole.toString('hex')]);
      whole[whole.length - 1] ^= 1;
      expect(pass(Buffer.from(whole))).toEqual([whole.toString('hex')]);
    }),
    runs,
  );
});

test('damaged headers give frames or a drop, and never touch bytes outside the frame', () => {
  const damage = fc.array(fc.tuple(fc.integer({ min: 12, max: 80 }), fc.nat(255)), {
    maxLength: 4,
  });
  const numbers = fc.tuple(fc.nat(150), fc.nat(120), fc.nat(60));
  fc.assert(
    fc.property(packets, damage, numbers, (packet, changes, [length, transport, size]) => {
      const frame = tcpFrame({ ...packet, unfinished: true }).subarray(0, length);
      changes.forEach(([at, byte]) => (frame[at] = byte));
      const buffer = Buffer.concat([frame, Buffer.alloc(200)]);
      const end = frame.length;
      expect(collect((sink) => segment(buffer, 0, end, transport, size, sink))).not.toEqual([]);
      expect(collect((sink) => receiveFromTunnel(buffer, 0, end, size, sink))).not.toEqual([]);
      finishChecksum(buffer, transport, size, end);
      expect(buffer.subarray(end).some(Boolean)).toBe(false);
    }),
    { ...runs, numRuns: 1500 },
  );
});

test('SCTP gets the CRC32c that RFC 3720 gives for 32 zero bytes', () => {
  const packet = Buffer.alloc(32);
  finishChecksum(packet, 0, 8, 32);
  expect(packet.toString('hex', 8, 12)).toBe('aa36918a');
});

describe.each([false, true])('joining segments, with IPv6 %s', (ipv6) => {
  const frameOf = (index, size = 1000, change = {}) =>
    tcpFrame({
      ipv6,
      payload: Buffer.alloc(size, index + 1),
      sequence: 2 ** 32 - 1500 + 1000 * index,
      id: 7 + index,
      flags: 0x10,
      ...change,
    });

  /** How many frames become one, which must segment into the same again. */
  function joined(frames) {
    const queued = Buffer.alloc(1 << 17);
    const joiner = new SegmentJoiner(queued);
    let end = 10 + frames[0].copy(queued, 10);
    let count = 1;
    joiner.begin(10, frames[0].length);
    for (const frame of frames.slice(1)) {
      const payload = joiner.join(frame, 0, frame.length);
      if (payload === undefined) break;
      end += frame.copy(queued, end, payload);
      count++;
    }
    joiner.end();
    const again = collect((sink) =>
      segment(queued, 10, end, 0, queued.readUInt16LE(4) || 1000, sink),
    );
    expect(again).toEqual(frames.slice(0, count).map((frame) => frame.toString('hex')));
    return count;
  }

  test('ends at a short segment, a push, or 64 KiB', () => {
    expect(joined([frameOf(0), frameOf(1), frameOf(2, 10), frameOf(3)])).toBe(3);
    expect(joined([frameOf(0), frameOf(1, 1000, { flags: 0x18 }), frameOf(2)])).toBe(2);
    expect(joined(Array.from({ length: 70 }, (_, index) => frameOf(index)))).toBe(65);
  });

  test('leaves out a segment with any byte damaged, or after a gap', () => {
    const second = frameOf(1);
    for (let at = 0; at < 100; at++) {
      expect([
        at,
        joined([frameOf(0), Buffer.from(second).fill(second[at] ^ 0x40, at, at + 1)]),
      ]).toEqual([at, 1]);
    }
    expect(joined([frameOf(0), frameOf(2, 1000, { id: 8 })])).toBe(1);
  });
});
