// Fills a ring of three switches with workspaces by ETCP, then times single attaches, at one size
// and at ten times that. PostgreSQL syncs to disk. FIXP_BENCH_WORKSPACES sets the larger size.
import { createHash } from 'node:crypto';
import { v1 } from '@fixp/api';
import { compareTenfold, type Cost, costOf, elapsedMs, tunnel } from '@fixp/bench-kit';
import { allPages } from '@fixp/client';
import { dataFrame, EtarchHost } from '@fixp/etarch/etcp';
import { startExchange, type TestExchange } from '@fixp/exchange-harness';
import type { VxlanMember } from '@fixp/frames';

const largest = Number(process.env.FIXP_BENCH_WORKSPACES ?? 10_000);
const memberCount = 24;
const requestsInFlight = 200;
const sampleSize = 200;
const allowedMedianMs = 50;
const mac = '02:00:00:00:00:01';

interface Member {
  entity: string;
  end: VxlanMember;
  host: EtarchHost;
}

const ports = Array.from(
  { length: memberCount },
  (_, index) => `s${(index % 3) + 1}/${Math.floor(index / 3) + 1}`,
);

const file = {
  name: 'bench',
  switches: { s1: {}, s2: {}, s3: {} },
  links: [
    ['s1/31', 's2/32'],
    ['s2/31', 's3/32'],
    ['s3/31', 's1/32'],
  ],
  members: Object.fromEntries(
    ports.map((port, index) => [
      `member-${index}`,
      { ports: { [port]: { vxlan: tunnel(index + 1), etarch: {} } } },
    ]),
  ),
};

/** The members in an order of the workspace's own, so that most sets of them need a new tree. */
function shuffled(members: Member[], workspace: string): Member[] {
  const ranks = createHash('sha512').update(workspace).digest();
  const ranked = members.map((member, index) => ({ member, rank: ranks.readUInt16BE(2 * index) }));
  return ranked.sort((first, second) => first.rank - second.rank).map(({ member }) => member);
}

/** Each workspace gets three ports. */
async function fill(members: Member[], count: number): Promise<void> {
  let made = 0;
  const work = async (): Promise<void> => {
    while (made < count) {
      const workspace = `w${made++}`;
      const [owner, ...others] = shuffled(members, workspace).slice(0, 3);
      await owner.host.execute({
        type: 'create',
        workspace,
        entity: owner.entity,
        attachToo: true,
      });
      for (const { host, entity } of others) {
        await host.execute({ type: 'attach', workspace, entity });
      }
    }
  };
  await Promise.all(Array.from({ length: requestsInFlight }, work));
}

/** Adds a fourth port to a sample of workspaces. Its first frame must reach the other three. */
async function timeAttaches(members: Member[], count: number): Promise<number[]> {
  const times: number[] = [];
  for (let number = 0; number < count; number += Math.ceil(count / sampleSize)) {
    const workspace = `w${number}`;
    const [{ host, entity, end }, ...others] = shuffled(members, workspace).slice(0, 4).reverse();
    times.push(await elapsedMs(() => host.execute({ type: 'attach', workspace, entity })));
    const frame = dataFrame(workspace, mac, Buffer.from('hello'));
    end.send(frame);
    await Promise.all(others.map((other) => other.end.next((copy) => copy.equals(frame))));
  }
  return times.sort((first, second) => first - second);
}

async function register(exchange: TestExchange, port: string): Promise<Member> {
  const end = await exchange.member(port);
  const host = new EtarchHost(end, mac, 120_000);
  await host.execute({ type: 'register', entity: port });
  return { entity: port, end, host };
}

async function heldBy(exchange: TestExchange): Promise<number> {
  const api = exchange.client.service(v1.EtarchServiceService);
  const all = await allPages(
    (pageToken) => api.listEtarchWorkspaces({ pageToken, pageSize: 1000 }),
    (page) => page.workspaces,
  );
  return all.length;
}

async function measure(count: number): Promise<Cost> {
  await using exchange = await startExchange(file, { disposable: false });
  const members = await Promise.all(ports.map((port) => register(exchange, port)));
  const cost = await costOf(exchange, ['etarch', 'fabric', 'switch'], () => fill(members, count));
  members.forEach(({ end }) => end.clear());
  const times = await timeAttaches(members, count);
  const [median, slow] = [0.5, 0.99].map((share) => times[Math.floor(share * times.length)]);
  const verdict = median < allowedMedianMs ? 'under' : 'OVER';
  console.log(
    `With ${await heldBy(exchange)} workspaces, an attach is answered in ${median.toFixed(1)} ms ` +
      `at the median (${verdict} ${allowedMedianMs}), and ${slow.toFixed(1)} ms at the 99th percentile`,
  );
  if (median >= allowedMedianMs) {
    process.exitCode = 1;
  }
  return cost;
}

compareTenfold('workspaces', largest, await measure(largest / 10), await measure(largest));
