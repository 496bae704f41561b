// How long the exchange takes to start, and to take on members.
import { compareTenfold, type Cost, costOf, tunnel } from '@fixp/bench-kit';
import { startExchange } from '@fixp/exchange-harness';
import { exampleFile } from '@fixp/test-kit';
import { starExchange } from './star-exchange.js';

const maxMembers = 1000;

async function measureStart(): Promise<void> {
  const started = performance.now();
  const exchange = await startExchange(exampleFile('ip-xia.yaml'), { disposable: false });
  console.log(
    `ip-xia.yaml is ready ${((performance.now() - started) / 1000).toFixed(1)} s after a cold start`,
  );
  await exchange.stop();
}

function fileWith(memberCount: number): object {
  return starExchange(memberCount, (index) => ({ vxlan: { ...tunnel(1), vni: index + 1 } }));
}

async function costOfMembers(count: number): Promise<Cost> {
  await using exchange = await startExchange(fileWith(1));
  return await costOf(exchange, ['exchange', 'fabric', 'ip', 'switch'], () =>
    exchange.apply(fileWith(count)),
  );
}

await measureStart();
compareTenfold(
  'members',
  maxMembers,
  await costOfMembers(maxMembers / 10),
  await costOfMembers(maxMembers),
);
