import { readFileSync } from 'node:fs';
import { Bmv2Lab, describeOnBmv2 } from '@fixp/bmv2-harness';
import { demoFile, runDemos } from '@fixp/demo';
import { P4RuntimeClient } from '@fixp/p4/runtime';
import { Architecture, cpuPort, dropReasons, schema, XiaPunt } from '@fixp/pipeline';
import { freePorts } from '@fixp/test-kit';
import { Changes, groupBy } from '@fixp/util';
import { withSmallerTables } from '../../../fabric/src/switches/program.js';
import { arrivals, damage, dice, extend, firstFrames } from './frames.test-support.js';
import { benchWith, readSwitches, writeState } from './switch-state.test-support.js';

/** NDN's core, the switch whose entries both get, and how many frames. */
const rounds = [
  ['fst', 'edge-a', 20_000],
  ['fst', 'edge-b', 20_000],
  ['fst', 'dc-0', 16_000],
  ['adap', 'edge-a', 18_000],
  ['adap', 'edge-b', 18_000],
  ['adap', 'core-1', 8000],
];
const seed = Number(process.env.FIXP_TEST_SEED ?? 1);
const burstSize = 200;
const ports = [1, 2, 9, 31, 32, 93, 400, 401, 402, 480];
const [received, sent] = ['FixpIngress.admission.received', 'FixpEgress.delivery.sent'];
const dropCounters = ['FixpIngress.forwarding.drops', 'FixpEgress.delivery.drops'];
/** XIA's pacer reads the clock, and always lets a port's first 50 through. */
const pacedPunts = [XiaPunt.UNREACHABLE, XiaPunt.TIME_EXCEEDED, XiaPunt.FIRST_SEGMENT];
const maxPacedPunts = 45;

const lineOf = ({ port, frame, metadata: punt }) =>
  [port, frame.toString('hex'), punt?.ingress_port, punt?.architecture, punt?.reason].join(' ');

/** The test's ends carry neither runts nor jumbo frames, and the kernel takes VLAN tags off. */
const fitsCable = (frame) =>
  frame.length >= 14 && frame.length <= 1514 && ![0x8100, 0x88a8].includes(frame.readUInt16BE(12));

/** Endless bursts, each for one port. The last frame of each has an output, which shows its end. */
function* burstsOf(samples, state, roll) {
  const scout = benchWith(state);
  const outputsOf = ({ port, frame }) => {
    scout.now += 1000;
    return scout.send(port, frame);
  };
  const isPaced = ({ metadata }) =>
    metadata?.architecture === Architecture.XIA && pacedPunts.includes(metadata.reason);
  const usable = samples.filter(({ frame }) => fitsCable(frame) && frame.length > 14);
  const closers = new Map(
    usable
      .filter((sample) => outputsOf(sample).length > 0 && !outputsOf(sample).some(isPaced))
      .filter((sample) => outputsOf(sample).every(({ frame }) => fitsCable(frame)))
      .map(({ port, frame }) => [port, frame]),
  );
  // By port and then by ethertype, so that an architecture with few samples gets its share.
  const kindOf = ({ frame }) => frame.readUInt16BE(frame.readUInt16BE(12) === 0x88b5 ? 24 : 12);
  const byPort = groupBy(
    usable.filter(({ port, frame }) => closers.has(port) && frame.length >= 26),
    ({ port }) => port,
  );
  const kinds = [...byPort].map(([port, own]) => [port, [...groupBy(own, kindOf).values()]]);
  const turns = kinds.flatMap((entry) => Array(Math.max(entry[1].length, 4)).fill(entry));
  const pick = (list) => list[roll(list.length)];
  const paced = {};
  for (;;) {
    const [port, choices] = pick(turns);
    const frames = [];
    while (frames.length < burstSize - 1) {
      const whole = pick(pick(choices)).frame;
      const frame = roll(3) === 0 ? whole : damage(whole, roll);
      const outputs = outputsOf({ port, frame });
      const isTimed =
        outputs.some(isPaced) && (paced[port] = (paced[port] ?? 0) + 1) > maxPacedPunts;
      if (!isTimed && [frame, ...outputs.map((output) => output.frame)].every(fitsCable)) {
        frames.push(frame);
      }
    }
    yield { port, frames: [...frames, closers.get(port)] };
  }
}

describeOnBmv2('BMv2 and the embedded switch, given the same entries', () => {
  const scenes = {};
  const ends = {};
  const changes = new Changes();
  /** What BMv2 has counted in all rounds. */
  const totals = { received: {}, sent: {}, drops: {}, ports: {} };
  let lab;
  let heard = [];

  function hear(output) {
    heard.push(lineOf(output));
    changes.notify();
  }

  beforeAll(async () => {
    lab = await Bmv2Lab.open();
    const file = await demoFile(async () => (await freePorts(1))[0]);
    extend(file);
    const exchange = await lab.startExchange(file, { settleSeconds: 120 });
    const results = await runDemos(file, exchange.connection);
    expect(results.filter(({ failure }) => failure)).toEqual([]);
    const frames = await firstFrames(exchange);
    for (const core of ['fst', 'adap']) {
      await exchange.apply({ ...file, ndn: { core } });
      await exchange.settle();
      const states = await readSwitches(exchange);
      scenes[core] = { states, samples: arrivals(frames, states, exchange.model.links) };
    }
    await exchange.stop();

    await lab.addCables(...ports.map((port) => `port${port}`));
    for (const port of ports) {
      ends[port] = await lab.openEnd(`port${port}`);
      ends[port].listen((frame) => hear({ port, frame }));
    }
  }, 600_000);

  afterAll(() => lab?.close());

  async function compareFrames(bench, bursts, count) {
    for (let done = 0; done < count; done += burstSize) {
      const { port, frames } = bursts.next().value;
      const outputs = frames.map((frame) => bench.send(port, frame).map(lineOf));
      const expected = outputs.flat();
      heard = [];
      frames.forEach((frame) => ends[port].send(frame));
      await changes.until(() => heard.length >= expected.length, 20_000);
      const unexplained = frames.flatMap((frame, index) =>
        outputs[index].every((line) => heard.includes(line))
          ? []
          : [{ input: lineOf({ port, frame }), ours: outputs[index] }],
      );
      const onlyBmv2 = heard.filter((line) => !expected.includes(line));
      expect({ unexplained, onlyBmv2 }).toEqual({ unexplained: [], onlyBmv2: [] });
      expect(heard.toSorted()).toEqual(expected.toSorted());
      totals.ports[port] = (totals.ports[port] ?? 0) + frames.length;
    }
  }

  async function compareCounters(bench, client) {
    const architectures = Object.keys(Architecture);
    for (const name of [received, sent, ...dropCounters]) {
      const isDrops = dropCounters.includes(name);
      const show = (index, { packets, bytes }) =>
        packets > 0 ? [`${name}[${index}] ${packets} ${isDrops ? '' : bytes}`] : [];
      const cells = await client.readCounters(name);
      const ours = bench.target.counter(schema.counterId(name));
      expect(cells.flatMap((cell) => show(cell.index, cell))).toEqual(
        cells.flatMap(({ index }) => show(index, ours.read(index))),
      );
      const total = totals[isDrops ? 'drops' : name.split('.').at(-1)];
      for (const { index, packets } of cells.filter((cell) => cell.packets > 0)) {
        const key = isDrops
          ? dropReasons.find(({ code }) => code === index % 128).name
          : (architectures.find((one) => Architecture[one] === index % 32) ?? 'other');
        total[key] = (total[key] ?? 0) + Number(packets);
      }
    }
  }

  test.each(rounds.map((round, index) => [...round, index]))(
    'with %s, as %s, %i frames give the same bytes on the same ports, and the same counters',
    async (core, name, count, index) => {
      const { states, samples } = scenes[core];
      const bmv2 = await lab.startSwitch(Object.fromEntries(ports.map((n) => [n, `port${n}`])));
      const client = await P4RuntimeClient.connect({
        address: bmv2.address,
        deviceId: 0,
        electionId: 1n,
        schema,
        onPacketIn: (frame, metadata) => hear({ port: cpuPort, frame, metadata }),
      });
      try {
        const program = withSmallerTables(readFileSync(lab.program, 'utf8'), lab.tableSize);
        await client.ensurePipeline(program, 1n);
        expect(await writeState(client, states[name])).toEqual([]);
        await bmv2.deepenQueues();
        const bench = benchWith(states[name]);
        const bursts = burstsOf(samples[name], states[name], dice(seed * rounds.length + index));
        await compareFrames(bench, bursts, count);
        const heardInLastBurst = heard.length;
        await compareCounters(bench, client);
        expect(heard).toHaveLength(heardInLastBurst);
      } finally {
        client.close();
        bmv2.process.kill('SIGKILL');
      }
    },
  );

  test('those were 100,000 frames, and each architecture had some forwarded and dropped', () => {
    expect(Object.values(totals.ports).reduce((sum, frames) => sum + frames, 0)).toBe(100_000);
    expect(Object.keys(totals.ports)).toEqual(expect.arrayContaining(['1', '31', '400', '480']));
    for (const name of Object.keys(Architecture).filter((one) => one !== 'FABRIC')) {
      expect([name, totals.sent[name] > 500]).toEqual([name, true]);
    }
    const neverSeen = dropReasons.map(({ name }) => name).filter((name) => !totals.drops[name]);
    expect(neverSeen.sort()).toEqual([
      'link_scope_rate_exceeded',
      'none',
      'port_disabled',
      'port_quarantined',
      'punt_rate_exceeded',
      'rate_limit_exceeded',
      'too_many_passes',
      'unknown_port',
    ]);
  });
});
