import { v1 } from '@fixp/api';
import { lookupBytes, nameBytes, p4nfEthertype, parseName, writeLookup } from '@fixp/ndn/p4nf';
import { Architecture, schema } from '@fixp/pipeline';
import { PipelineHarness } from '@fixp/pipeline-harness';
import { traceFrame } from './trace-frame.js';

/** One pipeline, whose entries a trace can read. */
class ReadableBench extends PipelineHarness {
  rows = new Map();
  reads = 0;

  install(entries) {
    super.install(entries);
    entries.forEach(({ table, key, value }) => this.rows.set(`${table.name} ${key}`, [key, value]));
  }

  async readRow(table, key) {
    this.reads++;
    return this.rows.get(`${table.name} ${key}`);
  }

  async trace(port, frame, liveSwitch = () => this) {
    const network = {
      pipeline: this.target.pipeline,
      exchange: { switches: [], links: [], ports: [] },
      manifests: [],
      liveSwitch,
      isLinkDown: () => false,
    };
    return (await traceFrame(network, { port: `s/${port}`, frame, burst: 0 })).hops[0];
  }
}

function npcBench() {
  const bench = new ReadableBench();
  const architecture = Architecture.NDN;
  bench.addMember({ port: 480, member: 0, architecture, ethertypes: [p4nfEthertype] });
  const name = parseName('/a/b/c/d/e/f/g/h');
  const frame = Buffer.alloc(lookupBytes);
  writeLookup(frame, 0, { from: 1, member: 1, token: 0 }, nameBytes(name), 0, name.length);
  return { bench, frame };
}

// The fabric opens no port that it has not configured, and reads no counter of one.
test('unknown_port is named by the trace and counted by the pipeline', async () => {
  const bench = new ReadableBench();
  const frame = Buffer.alloc(60);
  expect((await bench.trace(9, frame)).exits).toMatchObject([{ reason: 'unknown_port' }]);
  expect(bench.drops()).toEqual({});
  bench.send(9, frame);
  expect(bench.drops()).toEqual({ unknown_port: 1 });
});

// No plane writes entries that keep a frame circling, so these are made here: every lookup of the
// CoFIB gets an entry with all bits set, which says that the name goes on.
test('too_many_passes is named by the trace and counted by the pipeline', async () => {
  const { bench, frame } = npcBench();
  const isCofibMiss = (event) =>
    event.kind === 'table' && !event.hit && /\.ndn\.(shapes|dfib)\./.test(event.name);
  for (let miss; (miss = bench.target.trace(frame, 480).find(isCofibMiss));) {
    const table = schema.table(miss.name);
    const action = table.actions.find(({ defaultOnly }) => !defaultOnly);
    const ones = action.params.map(({ name, bitwidth }) => [name, 2 ** bitwidth - 1]);
    const match = miss.keys.map(({ name, value }) => [name, BigInt(value)]);
    const key = table.packKey(Object.fromEntries(match));
    bench.install([{ table, key, value: table.packValue(action.name, Object.fromEntries(ones)) }]);
  }
  const { exits, steps } = await bench.trace(480, frame);
  expect(exits).toMatchObject([{ reason: 'too_many_passes' }]);
  expect(steps.at(-1).pass).toBeGreaterThanOrEqual(60);
  bench.send(480, frame);
  expect(bench.drops()).toEqual({ too_many_passes: 1 });
});

test('a large longest-match table is asked for one prefix of each length, and never whole', async () => {
  const { bench, frame } = npcBench();
  const table = schema.table('FixpIngress.ndn.shapes.dpst');
  const shapeOf = (components) => ({ value: 0x0842108421, prefixLength: 5 * components });
  bench.install(
    [1, 3].map((components) => ({
      table,
      key: table.packKey({ shape: shapeOf(components) }),
      value: table.packValue('at_most', { components }),
    })),
  );
  const { steps, exits } = await bench.trace(480, frame);
  expect(steps.find((step) => step.table === table.name)).toMatchObject({
    hit: true,
    parameters: [{ name: 'components', value: '0x03' }],
  });
  expect(exits).toMatchObject([{ kind: v1.TraceExitKind.TRACE_EXIT_KIND_HELPER }]);
  expect(bench.reads).toBeLessThan(55);
});

test('a switch that cannot be read ends the trace with the cause, and no guess', async () => {
  const { bench, frame } = npcBench();
  const broken = { readRow: () => Promise.reject(new Error('Connection dropped')) };
  expect(await bench.trace(480, frame, () => broken)).toMatchObject({
    exits: [],
    problem: 'Its entries could not be read: Connection dropped',
  });
  expect((await bench.trace(480, frame, () => null)).problem).toContain('cannot reach');
});
