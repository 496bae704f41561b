// What each process holds at start, with MEMBERS members on four edges, and with PREFIXES NDN
// prefixes more, and what the database and a backup take. docs/reference/capacity.md works from these.
import { statSync } from 'node:fs';
import { join } from 'node:path';
import { v1 } from '@fixp/api';
import { cpuMicros, memoryBytes } from '@fixp/bench-kit';
import { startExchange } from '@fixp/exchange-harness';
import { syntheticPrefixes } from '@fixp/ndn/cofib';
import { formatName } from '@fixp/ndn/p4nf';
import { withDatabase } from '@fixp/supervisor';
import { inBatches } from '@fixp/util';
import { edges, portOf, starExchange } from './star-exchange.js';

const memberCount = Number(process.env.MEMBERS ?? 1000);
const prefixCount = Number(process.env.PREFIXES ?? 1_000_000);
const measured = ['exchange', 'fabric', 'ip', 'xia', 'ndn', 'npc.a', 'switch', 'nats'];

function fileWith(members: number): object {
  return starExchange(members, (index) => ({
    vxlan: { listen: `127.0.0.1:${10_000 + index}`, remote: '127.0.0.1:24000', vni: index },
    xia: { routes: [`AD:${(index + 1).toString(16).padStart(40, '0')}`] },
    ndn: { allow: ['/'], limit: prefixCount },
  }));
}

await using exchange = await startExchange(fileWith(edges.length));
const spent = new Map<string, number>();

async function report(stage: string): Promise<void> {
  const processes = measured.map((name) => {
    const pid = exchange.process(name).pid ?? 0;
    const [before, now] = [spent.get(name) ?? 0, cpuMicros(pid)];
    spent.set(name, now);
    const seconds = Number(((now - before) / 1e6).toFixed(1));
    const peak = Math.round(memoryBytes(pid, 'VmHWM') / 2 ** 20);
    return [name, { 'peak MiB': peak, 'CPU seconds': seconds }];
  });
  const { rows } = await withDatabase(exchange.connection.database, (client) =>
    client.query<{ bytes: string }>('SELECT pg_database_size(current_database()) AS bytes'),
  );
  const backup = join(exchange.data, 'backup');
  await exchange.cli(['backup', backup]);
  const mebibytes = (bytes: number): string => `${(bytes / 2 ** 20).toFixed(1)} MiB`;
  const [stored, saved] = [Number(rows[0].bytes), statSync(backup).size].map(mebibytes);
  console.log(`${stage}: database ${stored}, backup ${saved}`);
  console.table(Object.fromEntries(processes));
}

await report('Started, with a member on each edge');
await exchange.apply(fileWith(memberCount), { waitSeconds: 600 });
await report(`${memberCount} members`);

const ndn = exchange.client.service(v1.NdnServiceService);
const perMember = Math.min(10_000, Math.ceil(prefixCount / memberCount));
let turn = 0;
for (const names of inBatches([...syntheticPrefixes(prefixCount, 1)], perMember)) {
  const port = portOf(turn++ % memberCount);
  await ndn.importNdnRoutes({ port, prefixes: names.map(formatName) });
}
await exchange.client.settle(600);
await report(`${prefixCount} prefixes, spread over the members`);
