// Loads XIA routes into a running exchange with two edge switches, by the exchange file and by
// announcement, at one size and at ten times that. FIXP_BENCH_ROUTES sets the larger size.
import { v1 } from '@fixp/api';
import { compareTenfold, type Cost, costOf, tunnel } from '@fixp/bench-kit';
import { startExchange, type TestExchange } from '@fixp/exchange-harness';
import { ethernetFrame } from '@fixp/frames';
import { inBatches } from '@fixp/util';
import { dagTo, encodeXip, Ethertype, hashedXid, type Xid, XidType } from '@fixp/xia/xip';

const largest = Number(process.env.FIXP_BENCH_ROUTES ?? 100_000);
const sampleSize = 200;
const measured = ['exchange', 'xia', 'fabric', 'switch'];

type Load = (exchange: TestExchange, xids: Xid[]) => Promise<unknown>;

function fileWith(routes: Xid[]): object {
  return {
    name: 'bench',
    switches: { a: {}, b: {} },
    links: [['a/9', 'b/9']],
    members: {
      sender: { ports: { 'a/1': { vxlan: tunnel(1), xia: {} } } },
      origin: { ports: { 'b/1': { vxlan: tunnel(2), xia: { routes, limit: largest } } } },
    },
  };
}

const loads: Record<string, Load> = {
  static: (exchange, xids) => exchange.apply(fileWith(xids), { waitSeconds: 600 }),
  async announced(exchange, xids) {
    const xia = exchange.client.service(v1.XiaServiceService);
    for (const batch of inBatches(xids, 1000)) {
      const announcements = batch.map((xid) => ({ xid }));
      await xia.announceXiaRoutes({ port: 'b/1', announcements, leaseSeconds: 3600 });
    }
    await exchange.client.settle(600);
  },
};

/** Throws unless a frame for each of a sample of the XIDs reaches the origin. */
async function checkForwarding(exchange: TestExchange, xids: Xid[]): Promise<void> {
  const [sender, origin] = await Promise.all(['a/1', 'b/1'].map((port) => exchange.member(port)));
  const mac = '02:00:00:00:00:01';
  for (const batch of inBatches(xids, Math.ceil(xids.length / sampleSize))) {
    const payload = Buffer.from(batch[batch.length - 1]);
    const packet = encodeXip({ destination: dagTo(batch[batch.length - 1]), payload });
    sender.send(ethernetFrame(mac, mac, Ethertype.Xip, packet));
    await origin.next((frame) => frame.includes(payload));
  }
}

async function measure(load: Load, count: number): Promise<Cost> {
  const xids = Array.from({ length: count }, (_, index) => hashedXid(XidType.CID, String(index)));
  await using exchange = await startExchange(fileWith([]), { planes: ['xia'] });
  const cost = await costOf(exchange, measured, () => load(exchange, xids));
  await checkForwarding(exchange, xids);
  return cost;
}

for (const [name, load] of Object.entries(loads)) {
  const small = await measure(load, largest / 10);
  const large = await measure(load, largest);
  compareTenfold(`${name} routes`, largest, small, large);
}
