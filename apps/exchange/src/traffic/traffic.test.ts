import { busV1, v1 } from '@fixp/api';
import { countersCall } from '@fixp/service-kit';
import { PrismaService } from '../prisma.service.js';
import { adminToken, exchangeFile, ServiceHarness } from '../service-harness.test-support.js';
import { TrafficService } from './traffic.service.js';

const [minute, hour, day] = [60_000, 3_600_000, 86_400_000];
/** Bytes in five minutes at one bit a second. */
const unit = 300 / 8;
/** In the future, so that the service's own readings come too late to count. */
let now = Math.ceil(Date.now() / day + 1) * day;
let harness, operator, replicas;
/** By `switch/number architecture`, in units. */
const counters = new Map();
const unreachable = new Set();

function countersOf(name) {
  const traffic = [...counters].flatMap(([key, [sent, received]]) => {
    const [owner, port, architecture] = key.split(/[/ ]/);
    const [bytesIn, bytesOut] = [sent, received].map((units) => BigInt(units * unit));
    return owner === name ? { port: Number(port), architecture, bytesIn, bytesOut } : [];
  });
  return busV1.SwitchCounters.create({ name, traffic });
}

/** Lets time pass with this traffic, after which every replica reads the counters. */
async function pass(timeMs, traffic = {}) {
  for (const [key, [sent, received]] of Object.entries(traffic)) {
    const [before, after] = counters.get(key) ?? [0, 0];
    counters.set(key, [before + sent, after + received]);
  }
  now += timeMs;
  await Promise.all(replicas.map((replica) => replica.get(TrafficService).record(now)));
}

/** The last `count` rates into the exchange, by architecture. */
async function latest(count, request = {}, client = operator) {
  const { series } = await client.exchange.getTrafficHistory(request);
  return Object.fromEntries(series.map((one) => [one.architecture, one.bitsIn.slice(-count)]));
}

beforeAll(async () => {
  harness = await ServiceHarness.start();
  replicas = [harness.first, await harness.addReplica()].map(({ application }) => application);
  harness.bus.serve(countersCall, () => ({
    switches: ['s1', 's2'].filter((name) => !unreachable.has(name)).map(countersOf),
  }));
  operator = harness.client(adminToken);
  await operator.apply(exchangeFile);
});
afterAll(() => harness?.stop());

test('counts each byte once with two replicas, and none from before the first reading', async () => {
  expect(await latest(1)).toEqual({});
  await pass(0, { 's1/1 ip': [9000, 9000], 's1/31 ip': [2, 2] });
  await pass(5 * minute, { 's1/1 ip': [100, 40], 's2/1 toy': [6, 0], 's1/31 ip': [50, 50] });
  await pass(5 * minute, { 's1/1 ip': [200, 0], 's1/1 toy': [2, 0], 's2/1 toy': [4, 0] });
  expect(await latest(3)).toEqual({ ip: [0, 100, 200], toy: [0, 6, 6] });
  const history = await operator.exchange.getTrafficHistory({ member: 'north', hours: 1 });
  expect(history).toMatchObject({ startTime: new Date(now - hour), stepSeconds: 300 });
  expect(history.series[0].bitsOut).toEqual([...Array(10).fill(0), 40, 0]);
});

test('shows a member only its own, and a team only its architecture', async () => {
  const south = await harness.asMember('south-noc', 'south');
  expect(await latest(2, {}, south)).toEqual({ toy: [6, 4] });
  await expect(latest(1, { member: 'north' }, south)).rejects.toThrow('acts only for');
  const team = await harness.as('ip-team', { role: v1.Role.ROLE_TEAM, architecture: 'ip' });
  expect(await latest(1, {}, team)).toEqual({ ip: [200] });
  await expect(latest(1, { hours: 721 })).rejects.toThrow('kept for 720 hours');
});

test('spreads what an unreachable switch counted, and follows a reset', async () => {
  unreachable.add('s1');
  await pass(5 * minute, { 's1/1 ip': [60, 0] });
  unreachable.clear();
  await pass(5 * minute);
  counters.clear();
  await pass(5 * minute, { 's1/1 ip': [8, 0] });
  expect((await latest(3, { member: 'north' })).ip).toEqual([30, 30, 8]);
});

test("keeps history through a rename, and gives a newcomer none of its port's", async () => {
  await operator.apply(exchangeFile.replace('  north:', '  arctic:\n    formerly: north'));
  await pass(5 * minute, { 's1/1 ip': [2, 0] });
  expect((await latest(2, { member: 'arctic' })).ip).toEqual([8, 2]);

  const newcomer = exchangeFile.replace('north', 'newcomer').replace('00:01', '00:09');
  await operator.apply(newcomer);
  await pass(5 * minute, { 's1/1 ip': [500, 0] });
  await pass(5 * minute, { 's1/1 ip': [20, 0] });
  expect(await latest(3, { member: 'newcomer' })).toEqual({ ip: [0, 0, 20] });
});

test('keeps 30 days by the hour, in a bounded number of rows', async () => {
  const [replica] = replicas;
  replicas = [replica];
  await pass(day - (now % day));
  for (let days = 1; days <= 33; days += 1) {
    await pass(hour, { 's2/1 toy': [12 * days * 2, 0] });
    await pass(23 * hour, { 's2/1 toy': [1000, 0] });
  }
  await replica.get(TrafficService).prune(now);
  const { stepSeconds, series } = await operator.exchange.getTrafficHistory({ hours: 720 });
  expect(stepSeconds).toBe(3600);
  // The gaps of 23 hours stay empty.
  expect(series.map(({ bitsIn }) => bitsIn)).toEqual([
    Array.from({ length: 720 }, (_, index) => (index % 24 === 0 ? 2 * (4 + index / 24) : 0)),
  ]);
  expect(await replica.get(PrismaService).traffic.count()).toBe(2 * (31 + 2));
});
