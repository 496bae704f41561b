// The embedded switch's tables without P4Runtime in front: what entries and devices cost.
// FIXP_BENCH_ROWS sets the entries in each table.
import { cpuSeconds, medianRates, millions } from '@fixp/bench-kit';
import { compileSource, skeleton } from '@fixp/p4/compiler';
import { Pipeline, Target, type FieldMatch } from '@fixp/p4/js-engine';
import { loadProgram } from '@fixp/pipeline';

const rowCount = Number(process.env.FIXP_BENCH_ROWS ?? 4_400_000);
const batchRows = 1024;
const deviceCount = 64;

const source = (match: string): string =>
  skeleton({
    types: 'header key_t { bit<32> value; }',
    headers: 'key_t key;',
    locals: `action found(bit<24> port) { std.egress_spec = (bit<9>)port; }
    table rows { key = { hdr.key.value: ${match}; } actions = { found; } size = ${rowCount}; }`,
    parser: 'state start { packet.extract(hdr.key); transition accept; }',
    ingress: 'mark_to_drop(std); rows.apply();',
  });

const megabytes = (bytes: number): string => `${(bytes / 2 ** 20).toFixed(1)} MB`;
/** Distinct for each row, scattered, and with the low 8 bits clear. */
const keyOf = (row: number): number => Math.imul(row, 0x9e3779b1) << 8;

function measureTable(kind: 'exact' | 'lpm'): void {
  const { program, p4info } = compileSource(source(kind));
  const target = new Target(new Pipeline(program));
  const table = target.table(p4info.tables[0].preamble.id);
  const value = Buffer.alloc(4);
  const action = {
    actionId: p4info.tables[0].actionRefs[0].id,
    params: [{ paramId: 1, value: Uint8Array.of(1) }],
  };
  const insertBatch = (first: number): void => {
    for (let row = first; row < Math.min(rowCount, first + batchRows); row++) {
      value.writeInt32BE(keyOf(row));
      const match: FieldMatch =
        kind === 'lpm'
          ? { fieldId: 1, kind, value, prefixLength: 24 + (row & 3) }
          : { fieldId: 1, kind, value };
      table.insert({ match: [match], action });
    }
  };
  const batches = Array.from({ length: Math.ceil(rowCount / batchRows) }, (_, batch) =>
    cpuSeconds(() => insertBatch(batch * batchRows)),
  );
  const loading = batches.reduce((sum, seconds) => sum + seconds);
  // The first batches wait for V8's compiler.
  const slowest = Math.max(...batches.slice(batches.length >> 4));
  let hits = 0;
  let read = 0;
  const emit = (): void => void hits++;
  const lookUp = (count: number): void => {
    hits = 0;
    for (let index = 0; index < count; index++) {
      value.writeInt32BE(keyOf(index % rowCount));
      target.process(value, 0, 4, 0, emit);
    }
    if (hits !== count) throw new Error(`Only ${hits} of ${count} lookups hit`);
  };
  const [lookups] = medianRates([lookUp], 500_000);
  const reading = cpuSeconds(() => {
    for (const entry of table.entries()) read += entry.match.length;
  });
  console.log(
    `${read} ${kind} entries, per CPU second: ${millions(rowCount / loading)} inserted, ` +
      `${millions(read / reading)} read back, ${millions(lookups)} frames matched; ` +
      `the slowest ${batchRows} inserts took ${(slowest * 1000).toFixed(1)} ms; ` +
      `the process has peaked at ${megabytes(process.resourceUsage().maxRSS * 1024)}`,
  );
}

function measureDevices(): void {
  const pipelines: Pipeline[] = [];
  const targets: Target[] = [];
  const compiling = cpuSeconds(() => pipelines.push(new Pipeline(loadProgram().program)));
  const before = process.memoryUsage.rss();
  const creating = cpuSeconds(() => {
    while (targets.length < deviceCount) targets.push(new Target(pipelines[0]));
  });
  console.log(
    `p4/fixp.p4 loads in ${(compiling * 1000).toFixed(0)} ms; each empty device takes ` +
      `${((creating * 1000) / deviceCount).toFixed(1)} ms and ` +
      megabytes((process.memoryUsage.rss() - before) / deviceCount),
  );
}

measureDevices();
measureTable('exact');
measureTable('lpm');
