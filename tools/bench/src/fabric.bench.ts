// How long the exchange takes to start, to route round a cut link, and to take on members.
import { compareTenfold, type Cost, costOf } from '@fixp/bench-kit';
import { startExchange, SteadyTraffic } from '@fixp/exchange-harness';
import { udpFrame } from '@fixp/frames';
import { exampleFile } from '@fixp/test-kit';
import { formatMac, waitFor } from '@fixp/util';

const cuts = 10;
const portsPerEdge = 250;
const maxMembers = 1000;

async function measureRepair(): Promise<void> {
  const started = performance.now();
  const exchange = await startExchange(exampleFile('ip-xia.yaml'), { disposable: false });
  console.log(
    `ip-xia.yaml is ready ${((performance.now() - started) / 1000).toFixed(1)} s after a cold start`,
  );
  try {
    const [north, south] = [await exchange.member('edge-a/1'), await exchange.member('edge-b/1')];
    const from = { mac: '02:00:00:00:00:01', address: '192.0.2.1' };
    const to = { mac: '02:00:00:00:00:02', address: '192.0.2.2' };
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
    gaps.sort((first, second) => first - second);
    console.log(
      `${cuts} link cuts: delivery resumed after ${gaps[cuts / 2]} ms (median), ${gaps[cuts - 1]} ms at worst; ${duplicated} duplicates`,
    );
  } finally {
    await exchange.stop();
  }
}

function fileWith(memberCount: number): object {
  const edges = Array.from({ length: 4 }, (_, edge) => `edge-${edge}`);
  const members = Array.from({ length: memberCount }, (_, number) => {
    const [high, low] = [number >> 8, number & 0xff];
    const port = {
      vxlan: { listen: '127.0.0.1:14001', remote: '127.0.0.1:24001', vni: number + 1 },
      mac: formatMac(Uint8Array.of(2, 0, 0, 0, high, low)),
      ip: { addresses: [`198.18.${high}.${low}`, `2001:db8::1:${number}`] },
    };
    return [
      `member-${number}`,
      { ports: { [`${edges[number % 4]}/${Math.floor(number / 4) + 1}`]: port } },
    ];
  });
  return {
    name: 'scale',
    switches: Object.fromEntries([...edges, 'core'].map((name) => [name, {}])),
    links: edges.map((edge, position) => [`${edge}/${portsPerEdge + 1}`, `core/${position + 1}`]),
    members: Object.fromEntries(members),
  };
}

async function costOfMembers(count: number): Promise<Cost> {
  const exchange = await startExchange(fileWith(1));
  try {
    return await costOf(exchange, ['exchange', 'fabric', 'ip', 'switch'], () =>
      exchange.apply(fileWith(count)),
    );
  } finally {
    await exchange.stop();
  }
}

await measureRepair();
compareTenfold(
  'members',
  maxMembers,
  await costOfMembers(maxMembers / 10),
  await costOfMembers(maxMembers),
);
