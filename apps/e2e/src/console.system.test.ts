import { parse } from 'yaml';
import { v1 } from '@fixp/api';
import { EtarchHost, joinWorkspace } from '@fixp/etarch/etcp';
import { udpFrame } from '@fixp/frames';
import { withDatabase } from '@fixp/supervisor';
import * as kit from '@fixp/test-kit';
import { east, north, south, startExchange, SteadyTraffic } from '@fixp/exchange-harness';
import { waitFor } from '@fixp/util';
import { cellsOf, openTab } from './console-page.test-support.js';

/** A name must be printable, so the terminal escapes are in the description and the routes. */
const odd = {
  name: `<img src=x onerror="alert(1)">'&\\`,
  description: '<script>alert(2)</script> "\x1b[31mred\x1b]0;title\x07 \u009b2J \u202eback\nline',
  workspace: `<b onclick="alert(3)">'\x1b[2J`,
  prefix: '/%3Csvg%20onload%3D%22alert%284%29%22%3E/%1B%5B2J',
  port: 'edge-a/2',
  mac: '02:00:00:00:00:04',
};
const actedOnByTerminals = /[^\P{Cc}\n]|\p{Bidi_Control}/u;

let exchange;

beforeAll(async () => {
  const file = parse(kit.exampleFile('ip-xia.yaml'));
  for (const member of Object.values(file.members)) {
    Object.values(member.ports).forEach((port) => delete port.xia);
  }
  file.members.north.ports[north.port].ndn = {};
  file.members.south.ports[south.port].ndn = { allow: ['/br/south'] };
  file.members.east.listed = false;
  file.members[odd.name] = {
    description: odd.description,
    ports: {
      [odd.port]: {
        description: odd.description,
        vxlan: { listen: '127.0.0.1:14004', remote: '127.0.0.1:24004', vni: 4 },
        mac: odd.mac,
        ip: { addresses: ['192.0.2.4'] },
        ndn: { routes: [odd.prefix] },
        etarch: {},
      },
    },
  };
  exchange = await startExchange(file);
  const numbered = Array.from({ length: 60 }, (_, index) => `/br/south/n${100 + index}`);
  await exchange.client
    .service(v1.NdnServiceService)
    .importNdnRoutes({ port: south.port, prefixes: [...numbered, '/com/bank'] });
  const end = await exchange.member(odd.port);
  const host = new EtarchHost(end, odd.mac);
  await joinWorkspace(host, { entity: 'odd', workspace: odd.workspace });
  host.stop();
  end.send(udpFrame(north, south, Buffer.alloc(18)));
  await waitFor('its drop', async () => (await exchange.drops(odd.port)).forged_source_mac);
});
afterAll(() => exchange?.stop());

describe('markup, quotes and terminal escapes stay plain text', () => {
  test('in the CLI and its exports', async () => {
    const commands = [
      ['member', 'list'],
      ['port', 'list'],
      ['counters'],
      ['history', '1'],
      ['glass', 'routes', 'etarch'],
      ['glass', 'routes', 'ndn', '/%'],
      ['trace', '--from', odd.name, '--architecture', 'etarch', odd.workspace],
      ['member', 'list', '--json'],
      ['export', '--ixf'],
      ['export'],
    ];
    const results = await Promise.all(commands.map((words) => exchange.cli(words)));
    for (const { code, stdout, stderr } of results) {
      expect([code, stderr]).toEqual([0, '']);
      expect(stdout).not.toMatch(actedOnByTerminals);
      expect(stdout).toMatch(/<img src=x onerror=|<b onclick=/);
    }
    const [members, , , , workspaces, , , json, ixf, file] = results.map(({ stdout }) => stdout);
    expect(members).toContain('"\\x1b[31mred');
    expect(workspaces).toContain(`alert(3)">'\\x1b[2J`);
    const { name, description } = odd;
    expect(JSON.parse(json)).toContainEqual(expect.objectContaining({ name, description }));
    expect(JSON.parse(ixf).member_list.map((member) => member.name)).toContain(name);
    expect(parse(file).members[name].description).toBe(description);
  });

  test('in metrics', async () => {
    const scrape = async ({ spec }) => (await fetch(`http://${spec.http}/metrics`)).text();
    const services = exchange.supervisor.processes.filter(
      ({ spec }) => !['nats', 'postgres'].includes(spec.service),
    );
    const text = (await Promise.all(services.map(scrape))).join('\n');
    expect(text).not.toMatch(actedOnByTerminals);
    const [, label] = /^fixp_port_drops_total\{port="edge-a\/2",member=("(?:\\.|[^"\\])*"),/m.exec(
      text,
    );
    expect(JSON.parse(label)).toBe(odd.name);
  });
});

kit.describeIf(kit.hasProgram('chromium'), 'needs chromium on PATH')('the console', () => {
  let browser, page, faults, open, goTo, press, rows, sees;

  beforeAll(async () => {
    browser = await kit.launchChromium();
    ({ page, faults, open, goTo, press, rows, sees } = await openTab(browser, exchange.connection));
  });
  afterEach(() => expect(faults.splice(0)).toEqual([]));
  afterAll(() => browser?.close());

  const link = (name) => page.locator('.link', { hasText: name }).locator('> path').first();

  async function isRed(locator) {
    const stroke = await locator.evaluate((path) => globalThis.getComputedStyle(path).stroke);
    const [red, green, blue] = stroke.match(/\d+/g).map(Number);
    return red > 1.5 * Math.max(green, blue);
  }

  test('refuses a wrong token, and takes a right one out of the address', async () => {
    await page.goto(exchange.connection.console);
    await page.getByLabel('Token').fill('not the token');
    await page.keyboard.press('Enter');
    expect(await page.getByRole('alert').textContent()).toMatch(/token/);

    await open('/');
    await page.getByRole('heading', { name: 'Overview' }).waitFor();
    expect(page.url()).toBe(`${exchange.connection.console}/`);
  });

  test('turns a link red when it is cut, and back when it is mended', async () => {
    const [cut, other] = [link('edge-a/31 to core-1/1'), link('edge-a/32 to core-2/1')];
    expect(await isRed(cut)).toBe(false);
    await exchange.cut('edge-a/31');
    await waitFor('the link to turn red', () => isRed(cut));
    expect(await isRed(other)).toBe(false);
    await sees('1 fault');
    await exchange.mend('edge-a/31');
    await sees('No faults');
    expect(await isRed(cut)).toBe(false);
  });

  test('shows load on the links, a graph for the architecture, and drops by reason', async () => {
    const [from, to] = [await exchange.member(north.port), await exchange.member(south.port)];
    const traffic = new SteadyTraffic(from, to, (payload) => udpFrame(north, south, payload));
    try {
      await waitFor('a path', async () => (await page.locator('.link.busy').count()) === 2);
      await goTo('Traffic');
      const graph = page.locator('figure', { has: page.getByRole('img', { name: /^IP traffic/ }) });
      await graph.getByText(/^In [1-9].*bit\/s/).waitFor();
    } finally {
      await traffic.stop();
    }
    await goTo('Drops');
    await sees('The source MAC is not one that the port names.');
    const counted = rows('Counts').filter({ hasText: 'forged_source_mac' });
    expect(await cellsOf(counted)).toEqual([odd.port, odd.name, 'forged_source_mac', '0/s', '1']);
  });

  test("draws a day and 30 days of a member's traffic", async () => {
    const { uid } = exchange.model.members.find(({ name }) => name === 'north');
    // 8 Gbit/s by five minutes and 16 by the hour, for longer than either graph covers.
    await withDatabase(exchange.supervisor.credentialsOf('exchange').DATABASE_URL, (client) =>
      client.query(
        `INSERT INTO exchange."Traffic"
         SELECT $1, step, (extract(epoch FROM now())::integer / step / 24 - back) * 24, 'ip',
           array_fill(bytes::real, '{24}'), array_fill(0::real, '{24}')
         FROM (VALUES (300, 3e11), (3600, 72e11)) AS steps (step, bytes), generate_series(-1, 31) AS back
         ON CONFLICT ON CONSTRAINT "Traffic_pkey" DO UPDATE SET "bytesIn" = excluded."bytesIn"`,
        [uid],
      ),
    );
    await goTo('Traffic');
    await page.getByRole('combobox', { name: 'Member' }).selectOption('north');
    const graph = page.locator('figure', { has: page.getByRole('img', { name: /^IP traffic/ }) });
    for (const [period, rate, points] of [
      ['Day', /^In 8 Gbit/, 288],
      ['30 days', /^In 16 Gbit/, 720],
    ]) {
      await press(period);
      await graph.getByText(rate).waitFor();
      expect(
        (await graph.locator('polyline').first().getAttribute('points')).split(' '),
      ).toHaveLength(points);
    }
  });

  test('finds a refused route with its reason, and pages through the rest', async () => {
    await goTo('Looking glass');
    await press('NDN');
    await page.getByLabel('Starts with').fill('/br/');
    await waitFor(
      'the filter',
      async () => (await cellsOf(rows('Routes').first()))[0] === '/br/south/n100',
    );
    await press('Next page');
    await sees('/br/south/n159');
    expect(await rows('Routes').count()).toBe(10);

    await page.getByLabel('Starts with').fill('');
    await press('Refused');
    await sees('/com/bank');
    expect(await cellsOf(rows('Routes'))).toEqual([
      ...['/com/bank', 'south', south.port, 'imported', 'Refused'],
      expect.stringMatching(/outside.*allow/),
    ]);
  });

  test('traces a name by keyboard alone, and draws it on the topology', async () => {
    await page.getByRole('link', { name: 'Trace', exact: true }).press('Enter');
    await page.getByRole('option', { name: 'north' }).waitFor({ state: 'attached' });
    for (const key of ['Tab', 'Tab', 'Tab', 'n', 'Tab']) {
      await page.keyboard.press(key);
    }
    await page.keyboard.type('/br/south/n123/video\n');
    expect(await page.getByRole('list', { name: 'Where it ends' }).textContent()).toBe(
      'Handed over to the NDN helper on edge-b/480',
    );
    expect((await cellsOf(rows('Matching routes'))).slice(0, 2)).toEqual([
      '/br/south/n123',
      'south',
    ]);
    await sees(/^p4\/ndn\/shapes\.p4:\d+$/);
    expect(await page.locator('.switch.traced > text').allTextContents()).toEqual(
      expect.arrayContaining(['edge-a', expect.stringMatching(/^core-/), 'edge-b']),
    );
    expect(await page.locator('.link .flow').count()).toBe(2);

    await page.getByLabel('Destination').fill(east.address);
    await press('Trace');
    await sees('as not_peering: The two members do not peer');
    expect(await page.locator('.switch.drops > text').textContent()).toBe('edge-b');
  });

  test('shows who peers, and follows a new revision into the history', async () => {
    await goTo('Peering');
    await press('IP');
    await page.getByRole('cell', { name: 'north and east do not peer' }).waitFor();
    await page.getByRole('cell', { name: 'north and south peer' }).waitFor();
    await exchange.client.members.setPeering({ member: 'east', expectedRevision: 1, rules: [] });
    await page.getByRole('cell', { name: 'north and east peer' }).waitFor();
    await goTo('History');
    await sees('What revision 2 changed');
    expect(await page.locator('del').textContent()).toContain('north');
  });

  test('shows markup in names, descriptions and routes as text', async () => {
    const member = encodeURIComponent(odd.name);
    const places = [
      ['/members', odd.description],
      [`/members?name=${member}`, odd.description],
      ['/topology?switch=edge-a', odd.name],
      ['/peering?architecture=ip', odd.name],
      ['/glass?architecture=etarch', odd.workspace],
      ['/glass?architecture=ndn', odd.prefix],
      [`/trace?from=north&to=192.0.2.4`, `to ${odd.name} on`],
      ['/history?revision=1', odd.name],
      ['/search?text=script', odd.description],
    ];
    for (const [path, text] of places) {
      await page.evaluate((to) => globalThis.history.pushState(null, '', to), path);
      const main = page.locator('main');
      await waitFor(`the text at ${path}`, async () => (await main.textContent()).includes(text));
      expect(await main.locator('img, script, b, [onload], [onclick]').count()).toBe(0);
    }
  });

  test('shows ethertypes in hex', async () => {
    await exchange.client.members.updatePort({
      name: south.port,
      expectedRevision: 1,
      setArchitectures: { guest: { ethertypes: [0x1234] } },
    });
    await goTo('Members');
    await rows('Members').getByRole('link', { name: 'south' }).click();
    await sees(/^0x1234$/);
    await goTo('History');
    await sees('- 0x1234');
  });

  test('has a light and a dark theme', async () => {
    const ground = () =>
      page.locator('body').evaluate((body) => globalThis.getComputedStyle(body).backgroundColor);
    const light = await ground();
    await page.emulateMedia({ colorScheme: 'dark' });
    expect(await ground()).not.toBe(light);
    await press('Use the light theme');
    expect(await ground()).toBe(light);
  });

  test('shows a member only what is its own, until its token is revoked', async () => {
    const { access } = exchange.client;
    const token = { name: 'north-noc', role: v1.Role.ROLE_MEMBER, member: 'north' };
    await open('/history', (await access.createToken(token)).secret);
    await sees('No such page');
    expect(await page.getByRole('link', { name: 'History' }).count()).toBe(0);
    await goTo('Members');
    await rows('Members').first().waitFor();
    expect(await rows('Members').locator('bdi').allTextContents()).toEqual([
      odd.name,
      'north',
      'south',
    ]);
    await goTo('Looking glass');
    await press('NDN');
    await sees('No routes');
    await goTo('Peering');
    await press('IP');
    expect(await cellsOf(rows('Peers').last())).toEqual(['south', 'Peering']);

    await access.revokeToken({ name: token.name });
    await page.getByRole('heading', { name: 'Sign in' }).waitFor();
  });

  test('says so when a plane or the exchange does not answer', async () => {
    await exchange.process('etarch').stop();
    await open('/glass?architecture=etarch');
    await sees('The ETArch plane is not available');
    await exchange.process('exchange').stop();
    await sees('The exchange does not answer, so this page may be out of date');
  });
});
