import { parseName } from '@fixp/ndn/p4nf';
import { encodeData, encodeInteger, encodeInterest, encodeTlv, Tlv } from '@fixp/ndn/wire';
import { Network } from './network.test-support.js';

let network, consumer, producer, timers;

beforeEach(() => {
  timers = [];
  network = new Network({ setTimer: (work) => timers.push(work) });
  consumer = network.peer(1, 1);
  producer = network.peer(2, 2).announce('/p');
});

const name = parseName('/p/a');
const marksOf = (peer) => peer.take().map(({ mark }) => mark);
const numbered = (type, number) => encodeTlv(type, Buffer.of(0xff, 0, 0, 0, 0, 0, 0, number));

function sendWith(peer, packet, ...headers) {
  const bytes = encodeTlv(Tlv.LpPacket, ...headers, encodeTlv(Tlv.Fragment, packet));
  network.npc(peer.edge).receive(peer.face, bytes, 0, bytes.length);
}

describe('congestion marks', () => {
  const mark = encodeInteger(Tlv.CongestionMark, 1);

  test.each([1, 8000])(
    'cross on an Interest and on %i bytes of Data, but are not stored',
    (size) => {
      sendWith(consumer, encodeInterest({ name, hopLimit: 9 }), mark);
      sendWith(producer, encodeData({ name, content: Buffer.alloc(size) }), mark);
      consumer.ask('/p/a');
      consumer.ask('/p/b');
      expect([producer, consumer].map(marksOf)).toEqual([
        [1, 0],
        [1, 0],
      ]);
    },
  );

  test('are set ever more often while a queue stands, and not on a burst', () => {
    const markedAt = [];
    for (let elapsed = 0; elapsed < 600; elapsed += 10) {
      const isLong = elapsed < 90 || (elapsed >= 200 && elapsed < 500);
      consumer.face.transport.queuedBytes = () => (isLong ? 65_537 : 65_536);
      consumer.ask(`/p/${elapsed}`);
      producer.answer(`/p/${elapsed}`);
      markedAt.push(
        ...marksOf(consumer)
          .filter(Boolean)
          .map(() => elapsed),
      );
      network.pass(10);
    }
    expect(markedAt).toEqual([300, 380, 430, 480]);
  });
});

describe('reliability', () => {
  function sendReliably(packet, sequence, txSequence, ...fragmentFields) {
    const [first, last] = [numbered(Tlv.Sequence, sequence), numbered(Tlv.TxSequence, txSequence)];
    sendWith(consumer, packet, first, ...fragmentFields, last);
  }

  test('every copy of every fragment is acknowledged, and the packet forwarded once', () => {
    const sent = [];
    consumer.face.transport.transmit = (bytes, start, end) => sent.push(bytes.subarray(start, end));
    const interest = encodeInterest({ name, nonce: 1 });
    const parts = [interest.subarray(0, 5), interest.subarray(5)];
    for (const [txSequence, index] of [0, 1, 0, 1].entries()) {
      const fields = [encodeInteger(Tlv.FragIndex, index), encodeInteger(Tlv.FragCount, 2)];
      sendReliably(parts[index], 7 + index, txSequence, ...fields);
      network.pass(300);
    }
    timers.forEach((work) => work());
    const acks = [0, 1, 2, 3].map((txSequence) => numbered(Tlv.Ack, txSequence));
    expect(sent).toEqual([encodeTlv(Tlv.LpPacket, ...acks)]);
    expect(producer.heard()).toEqual(['interest /p/a']);
    expect(network.npc(1).drops()).toEqual({ duplicate_sequence: 2 });
  });

  test('a peer that has restarted may use a Sequence again', () => {
    for (const uri of ['/p/a', '/p/b']) {
      sendReliably(encodeInterest({ name: parseName(uri) }), 0, 0);
      network.pass(2000);
    }
    expect(producer.heard()).toEqual(['interest /p/a', 'interest /p/b']);
  });
});
