import { demoFile, runDemos } from '@fixp/demo';
import { startExchange } from '@fixp/exchange-harness';
import { Architecture, cpuPort, schema } from '@fixp/pipeline';
import { freePorts } from '@fixp/test-kit';
import { groupBy } from '@fixp/util';
import {
  BothEngines,
  describeInKernel,
  openEngine,
  outputsOf,
} from '../../../libs/p4/ebpf-engine/src/both-engines.test-support.js';
import { arrivals, damage, dice, extend, firstFrames } from './bmv2/frames.test-support.js';
import { benchWith, readSwitches } from './bmv2/switch-state.test-support.js';

/** NDN's core, the switch whose entries both get, and how many frames. */
const rounds = [
  ['fst', 'edge-a', 25_000],
  ['fst', 'edge-b', 20_000],
  ['fst', 'dc-0', 20_000],
  ['adap', 'edge-a', 15_000],
  ['adap', 'edge-b', 12_000],
  ['adap', 'core-1', 8000],
];
const seed = Number(process.env.FIXP_TEST_SEED ?? 1);
const architectures = Object.keys(Architecture).filter((name) => name !== 'FABRIC');
const cellsPerPort = 32;
/** A time that both engines' clocks can show exactly. */
const tickMs = 15.625;
const meter = { cir: 64, cburst: 5, pir: 128, pburst: 2000 };

const kindOf = ({ frame }) => frame.readUInt16BE(frame.readUInt16BE(12) === 0x88b5 ? 24 : 12);

function countsOf(target) {
  return schema.p4info.counters.flatMap(({ preamble: { id, name }, size }) =>
    Array.from({ length: size }, (_, index) => ({
      name,
      index,
      ...target.counter(id).read(index),
    })).filter(({ packets }) => packets > 0),
  );
}

describeInKernel('the kernel engine and the JavaScript engine, given the same entries', () => {
  const scenes = {};
  const sent = {};
  const totals = { inKernel: 0, handedOver: 0 };
  let engine, close;

  beforeAll(async () => {
    const file = await demoFile(async () => (await freePorts(1))[0]);
    extend(file);
    await using exchange = await startExchange(file, { settleSeconds: 120 });
    await runDemos(file, exchange.connection);
    const frames = await firstFrames(exchange);
    for (const core of ['fst', 'adap']) {
      await exchange.apply({ ...file, ndn: { core } });
      await exchange.settle();
      const states = await readSwitches(exchange);
      scenes[core] = { states, samples: arrivals(frames, states, exchange.model.links) };
    }
  }, 300_000);

  beforeAll(async () => ({ engine, close } = await openEngine(64 << 20)));
  afterAll(() => close?.());

  test.each(rounds.map((round, index) => [...round, index]))(
    'with %s, as %s, %i frames give the same bytes on the same ports, and the same counters',
    (core, name, count, round) => {
      const { states, samples } = scenes[core];
      const roll = dice(seed * rounds.length + round);
      const pick = (list) => list[roll(list.length)];
      const [plain, shared] = [benchWith(states[name]), benchWith(states[name])];
      const tick = () => engine.fixTime(BigInt((plain.now += tickMs) * 1e6));
      tick();
      const both = new BothEngines(engine, shared.target);
      for (const { preamble, size } of schema.p4info.meters) {
        for (let index = 0; index < size; index += 1 + roll(2)) {
          [plain, shared].forEach(({ target }) => target.meter(preamble.id).write(index, meter));
        }
      }
      // By ethertype, so that an architecture with few samples gets its share.
      const usable = samples[name].filter(
        ({ frame, port }) => frame.length >= 26 && port !== cpuPort,
      );
      const kinds = [...groupBy(usable, kindOf).values()];
      for (let done = 0; done < count; done++) {
        const { port, frame: whole } = pick(pick(kinds));
        const frame = roll(3) === 0 ? whole : damage(whole, roll);
        const [expected, outputs] = [plain.target, both].map((one) => outputsOf(one, frame, port));
        if (outputs.join() !== expected.join()) {
          const input = `${port} ${frame.toString('hex')}`;
          expect({ input, outputs }).toEqual({ input, outputs: expected });
        }
        if (done % 100 === 0) tick();
      }
      const counts = countsOf(plain.target);
      expect(countsOf(shared.target)).toEqual(counts);
      for (const { index, packets } of counts.filter((cell) => cell.name.endsWith('.sent'))) {
        const architecture = architectures.find(
          (one) => Architecture[one] === index % cellsPerPort,
        );
        sent[architecture] = (sent[architecture] ?? 0) + packets;
      }
      totals.inKernel += both.inKernel;
      totals.handedOver += both.handedOver;
      both.close();
    },
  );

  test('those were 100,000 frames of every architecture, and most stayed in the kernel', () => {
    process.stderr.write(`${JSON.stringify({ ...totals, sent })}\n`);
    expect(totals.inKernel + totals.handedOver).toBe(100_000);
    expect(totals.inKernel).toBeGreaterThan(80_000);
    expect(architectures.filter((name) => !(sent[name] > 200))).toEqual([]);
  });
});
