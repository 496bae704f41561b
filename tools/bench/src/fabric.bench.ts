// How long the exchange takes to start, to route round a cut link, and to take on members.
import { compareTenfold, type Cost, costOf, hosts, median, tunnel } from '@fixp/bench-kit';
import { startExchange, SteadyTraffic } from '@fixp/exchange-harness';
import { udpFrame } from '@fixp/frames';
import { exampleFile } from '@fixp/test-kit';
import { waitFor } from '@fixp/util';
import { starExchange } from './star-exchange.js';

const cuts = 10;
const maxMembers = 1000;

async function measureRepair(): Promise<void> {
  const started = performance.now();
  await using exchange = await startExchange(exampleFile('ip-xia.yaml'), { disposable: false });
  console.log(
    `ip-xia.yaml is ready ${((performance.now() - started) / 1000).toFixed(1)} s after a cold start`,
  );
  const [north, south] = [await exchange.member('edge-a/1'), await exchange.member('edge-b/1')];
  const [from, to] = hosts;
  const overFirstCore = async (): Promise<number> =>
    (await exchange.traffic('edge-a/31', 'ip')).framesOut;
  const gaps: number[] = [];
  let duplicated = 0;
  for (let cut = 0; cut < cuts; cut++) {
    const before = await overFirstCore();
    const traffic = new SteadyTraffic(north, south, (payload) => udpFrame(from, to, payload), 2);
    await waitFor(
      'traffic on the link to be cut',
      async () => (await overFirstCore()) > before + 10 * cut,
    );
    await exchange.cut('edge-a/31');
    const report = await traffic.stop();
    gaps.push(Math.round(report.longestGapMs));
    duplicated += report.duplicated;
    await exchange.mend('edge-a/31');
  }
  console.log(
    `${cuts} link cuts: delivery resumed after ${median(gaps)} ms (median), ${Math.max(...gaps)} ms at worst; ${duplicated} duplicates`,
  );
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

await measureRepair();
compareTenfold(
  'members',
  maxMembers,
  await costOfMembers(maxMembers / 10),
  await costOfMembers(maxMembers),
);
