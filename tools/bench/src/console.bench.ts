// Opens each page of the console in Chromium, on an exchange with MEMBERS members and ROUTES NDN
// routes. It gives the time from the click to the painted content, and the longest task on the
// browser's main thread meanwhile. Then it times traces, which should not slow with the routes.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Locator, Page } from 'playwright-core';
import { v1 } from '@fixp/api';
import { elapsedMs, median, tunnel } from '@fixp/bench-kit';
import { startExchange } from '@fixp/exchange-harness';
import { udpFrame, VxlanMember } from '@fixp/frames';
import { syntheticPrefixes } from '@fixp/ndn/cofib';
import { formatName } from '@fixp/ndn/p4nf';
import { launchChromium } from '@fixp/test-kit';

const memberCount = Number(process.env.MEMBERS ?? 500);
const routeCount = Number(process.env.ROUTES ?? 1_000_000);
const edges = ['edge-a', 'edge-b'];
const cores = ['core-1', 'core-2'];

const hosts = Array.from({ length: memberCount }, (_, index) => {
  const bytes = [(index + 1) >> 8, (index + 1) & 255];
  return {
    name: `member-${String(index + 1).padStart(3, '0')}`,
    port: `${edges[index % edges.length]}/${Math.floor(index / edges.length) + 1}`,
    mac: `02:00:00:00:${bytes.map((byte) => byte.toString(16).padStart(2, '0')).join(':')}`,
    address: `10.0.${bytes.join('.')}`,
  };
});
const [sender, origin] = hosts;

function exchangeFile(): object {
  const members = hosts.map(({ name, port, mac, address }, index) => {
    const vxlan = { ...tunnel(1), vni: index + 1 };
    const ndn = { allow: ['/'], limit: routeCount };
    const peering = index % 7 === 6 ? { except: [hosts[index - 3].name] } : {};
    const ports = { [port]: { vxlan, mac, ip: { addresses: [address] }, ndn } };
    return [name, { asn: 64_512 + index, peering, ports }];
  });
  return {
    name: 'large',
    switches: Object.fromEntries([...edges, ...cores].map((name) => [name, {}])),
    links: edges.flatMap((edge, down) =>
      cores.map((core, up) => [`${edge}/${470 + up}`, `${core}/${down + 1}`]),
    ),
    members: Object.fromEntries(members),
  };
}

const watchLongTasks = `
  globalThis.longestTask = 0;
  new PerformanceObserver((list) => {
    longestTask = Math.max(longestTask, ...list.getEntries().map((task) => task.duration));
  }).observe({ type: 'longtask' });`;
const painted = 'new Promise((done) => requestAnimationFrame(() => setTimeout(done)))';

async function measurePages(page: Page, address: string, prefix: string): Promise<void> {
  const results: Record<string, object> = {};
  const measure = async (
    what: string,
    act: () => Promise<unknown>,
    shown: Locator,
  ): Promise<void> => {
    await page.evaluate('globalThis.longestTask = 0');
    const start = performance.now();
    await act();
    await shown.first().waitFor();
    await page.evaluate(painted);
    const ms = Math.round(performance.now() - start);
    const longest = Math.round(await page.evaluate<number>('longestTask'));
    results[what] = { 'shown in ms': ms, 'longest task in ms': longest || 'under 50' };
  };
  const click = (locator: Locator) => () => locator.first().dispatchEvent('click');
  const button = (name: string): Locator => page.locator(`button:text-is("${name}")`);
  const rows = (name: string): Locator => page.locator(`table[aria-label="${name}"] tbody tr`);
  const visit = (name: string, shown: Locator): Promise<void> =>
    measure(name, click(page.locator(`.sidebar a:text-is("${name}")`)), shown);
  const type = (label: string, text: string) => () => page.getByLabel(label).fill(text);

  await page.addInitScript(watchLongTasks);
  await measure('First load', () => page.goto(address), page.locator('.switch'));
  await visit('Topology', rows('Links'));
  await visit('Members', rows('Members'));
  const last = hosts[memberCount - 1].name;
  await type('Find a member', last)();
  const submit = (): Promise<void> => page.keyboard.press('Enter');
  await measure('Search', submit, rows('Matches').filter({ hasText: last }));
  await measure('  one member', click(rows('Matches').locator('a')), rows('Ports'));
  await visit('Peering', page.locator('.matrix td.good'));
  await visit('Traffic', rows('Ports'));
  await visit('Drops', rows('Counts'));
  await visit('Looking glass', rows('Routes'));
  await measure('  NDN', click(button('NDN')), rows('Routes').filter({ hasText: 'imported' }));
  const found = page.getByText(prefix, { exact: true });
  await measure('  search, with its 200 ms pause', type('Starts with', prefix), found);
  await type('Starts with', '')();
  await found.waitFor({ state: 'detached' });
  await measure('  refused routes', click(button('Refused')), page.getByText('No routes'));
  await visit('Trace', button('Trace'));
  await page.getByLabel('From').selectOption(sender.name);
  await type('Destination', prefix)();
  await measure('  a name', click(button('Trace')), page.locator('.switch.traced'));
  await visit('History', rows('Changes'));
  await visit('Overview', page.locator('.switch'));
  const idle = (): Promise<void> => page.waitForTimeout(10_000);
  await measure('  10 s of live updates', idle, page.locator('.chart'));
  console.table(results);
}

const prefixes = [...syntheticPrefixes(routeCount, 1)].map(formatName);
const prefix = prefixes.findLast((name) => name.startsWith('/org/m')) ?? prefixes[routeCount - 1];
await using exchange = await startExchange(exchangeFile());
const list = join(exchange.data, 'routes.txt');
writeFileSync(list, prefixes.join('\n'));
const tracer = exchange.client.service(v1.TraceServiceService);
const request = { fromMember: sender.name, destination: prefix, architecture: 'ndn' };
const timeTrace = async (): Promise<number> =>
  Math.round(await elapsedMs(() => tracer.trace(request)));
const medianTrace = async (): Promise<number> => {
  const times = [];
  while (times.length < 11) {
    times.push(await timeTrace());
  }
  return median(times);
};
await exchange.client
  .service(v1.NdnServiceService)
  .importNdnRoutes({ port: origin.port, prefixes: [prefix] });
const [first, withOne] = [await timeTrace(), await medianTrace()];
const imported = await exchange.cli(['ndn', 'import', list, '--port', origin.port]);
if (imported.code !== 0) {
  throw new Error(`The import failed: ${imported.stderr}`);
}
const withAll = await medianTrace();

// Every port gets traffic and a drop, so that the counters are as long as they can be.
for (const [index, host] of hosts.entries()) {
  const attachment = exchange.model.ports.find(({ name }) => name === host.port)?.attachment;
  if (attachment?.kind === 'vxlan') {
    const end = await VxlanMember.open({ ...attachment, remote: '127.0.0.1:0' });
    [host, hosts[(index + 1) % memberCount]].forEach((to) =>
      end.send(udpFrame(host, to, Buffer.alloc(18))),
    );
    await new Promise(setImmediate);
    await end.close();
  }
}

console.log(`${memberCount} members and ${routeCount.toLocaleString('en-US')} NDN routes`);
await using browser = await launchChromium();
const { console: address, token } = exchange.connection;
const page = await browser.newPage({ viewport: { width: 1440, height: 900 } });
await measurePages(page, `${address}/#token=${token}`, prefix);
console.log(
  `A trace takes ${withOne} ms with one route and ${withAll} ms with all (medians of 11)`,
);
console.log(`The fabric's first trace, which compiles the pipeline, took ${first} ms`);
