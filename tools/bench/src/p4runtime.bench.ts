// Rows through the real client and server over loopback. Both share this one thread, so the rates
// are those of the two together. FIXP_BENCH_ROWS sets the size.
import { monitorEventLoopDelay } from 'node:perf_hooks';
import { promisify } from 'node:util';
import { rounded } from '@fixp/bench-kit';
import { encodeProgram } from '@fixp/p4/compiler';
import type { RowUpdate, UpdateType } from '@fixp/p4/runtime';
import { p4RuntimeServerOptions, P4RuntimeClient, P4RuntimeServer } from '@fixp/p4/runtime';
import { loadProgram, schema, tables } from '@fixp/pipeline';
import { Server, ServerCredentials } from '@grpc/grpc-js';

const peering = tables['FixpEgress.delivery.peering'];
const table = peering.schema;
const rowCount = Number(process.env.FIXP_BENCH_ROWS ?? 1_000_000);
const rowsPerCall = 10_000;
/** More rows than one table holds are spread over several devices. */
const deviceCount = Math.ceil(rowCount / table.size);
const rowsPerDevice = Math.ceil(rowCount / deviceCount);

const runtime = new P4RuntimeServer();
const server = new Server(p4RuntimeServerOptions);
runtime.addTo(server);
const bind = promisify(server.bindAsync.bind(server));
const address = `127.0.0.1:${await bind('127.0.0.1:0', ServerCredentials.createInsecure())}`;

const ignore = (): void => undefined;
const clients: P4RuntimeClient[] = [];
for (let deviceId = 1; deviceId <= deviceCount; deviceId++) {
  runtime.addDevice(deviceId, { onTarget: ignore, onPacketOut: ignore });
  const options = { address, deviceId, electionId: 1n, schema, onPacketIn: ignore };
  const client = await P4RuntimeClient.connect(options);
  await client.ensurePipeline(encodeProgram(loadProgram().program), 1n);
  clients.push(client);
}

const value = table.packValue('set_verdict', { allowed: true });
const keys = Array.from(
  { length: rowsPerDevice },
  (_, row) => peering.key({ architecture: 1, sender: row >> 10, receiver: row & 1023 }).key,
);

async function write(client: P4RuntimeClient, type: UpdateType): Promise<number> {
  let failed = 0;
  for (let start = 0; start < keys.length; start += rowsPerCall) {
    const part = keys.slice(start, start + rowsPerCall);
    const updates = part.map((key): RowUpdate => ({ type, key, value }));
    failed += (await client.writeRows(table, updates)).length;
  }
  return keys.length - failed;
}

async function read(client: P4RuntimeClient): Promise<number> {
  let count = 0;
  for await (const rows of client.readRows(table)) {
    count += rows.length;
  }
  return count;
}

async function measure(
  name: string,
  work: (client: P4RuntimeClient) => Promise<number>,
): Promise<void> {
  const stalls = monitorEventLoopDelay({ resolution: 1 });
  stalls.enable();
  const start = performance.now();
  const cpuBefore = process.cpuUsage();
  for (const client of clients) {
    const done = await work(client);
    if (done !== rowsPerDevice) {
      throw new Error(`${name}: ${done} rows instead of ${rowsPerDevice}`);
    }
  }
  const seconds = (performance.now() - start) / 1000;
  const { user, system } = process.cpuUsage(cpuBefore);
  stalls.disable();
  const rows = rowsPerDevice * deviceCount;
  const ms = (nanoseconds: number): string => (nanoseconds / 1e6).toFixed(1);
  console.log(
    `${name}: ${rounded(rows)} rows, ${rounded(rows / seconds)} a second, ` +
      `${rounded(rows / ((user + system) / 1e6))} a CPU second; event loop held for ` +
      `${ms(stalls.percentile(99))} ms at the 99th percentile, ${ms(stalls.max)} ms at most`,
  );
}

await measure('insert', (client) => write(client, 'insert'));
await measure('read', read);
await measure('delete', (client) => write(client, 'delete'));

clients.forEach((client) => client.close());
runtime.close();
server.forceShutdown();
