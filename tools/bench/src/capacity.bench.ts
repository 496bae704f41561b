// What each process holds at start, with MEMBERS members on four edges, and with PREFIXES NDN
// prefixes more, and what the database and a backup take. docs/reference/capacity.md works from these.
import { statSync } from 'node:fs';
import { join } from 'node:path';
import { v1 } from '@fixp/api';
import { cpuMicros, peakBytes } from '@fixp/bench-kit';
import { startExchange } from '@fixp/exchange-harness';
import { syntheticPrefixes } from '@fixp/ndn/cofib';
import { formatName } from '@fixp/ndn/p4nf';
import { withDatabase } from '@fixp/supervisor';
import { inBatches } from '@fixp/util';

const memberCount = Number(process.env.MEMBERS ?? 1000);
const prefixCount = Number(process.env.PREFIXES ?? 1_000_000);
const edges = ['a', 'b', 'c', 'd'];
const measured = ['exchange', 'fabric', 'ip', 'xia', 'ndn', 'npc.a', 'switch', 'nats'];

const portOf = (index: number): string => `${edges[index % 4]}/${Math.floor(index / 4) + 1}`;

function member(index: number): object {
  const [high, low] = [index >> 8, index & 255];
  const hex = (byte: number): string => byte.toString(16).padStart(2, '0');
  const port = {
    vxlan: { listen: `127.0.0.1:${10_000 + index}`, remote: '127.0.0.1:24000', vni: index },
    mac: `02:00:00:01:${hex(high)}:${hex(low)}`,
    ip: { addresses: [`198.18.${high}.${low}`, `2001:db8::1:${index.toString(16)}`] },
    xia: { routes: [`AD:${(index + 1).toString(16).padStart(40, '0')}`] },
    ndn: { allow: ['/'], limit: prefixCount },
  };
  return { ports: { [portOf(index)]: port } };
}

function fileWith(members: number): object {
  return {
    name: 'capacity',
    switches: Object.fromEntries([...edges, 'core'].map((name) => [name, {}])),
    links: edges.map((edge, index) => [`${edge}/479`, `core/${index + 1}`]),
    members: Object.fromEntries(
      Array.from({ length: members }, (_, index) => [`member-${index}`, member(index)]),
    ),
  };
}

const exchange = await startExchange(fileWith(edges.length));
const spent = new Map<string, number>();

async function report(stage: string): Promise<void> {
  const processes = measured.map((name) => {
    const pid = exchange.process(name).pid ?? 0;
    const [before, now] = [spent.get(name) ?? 0, cpuMicros(pid)];
    spent.set(name, now);
    const seconds = Number(((now - before) / 1e6).toFixed(1));
    return [name, { 'peak MiB': Math.round(peakBytes(pid) / 2 ** 20), 'CPU seconds': seconds }];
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

try {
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
} finally {
  await exchange.stop();
}
