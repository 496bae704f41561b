// Each thing that the console changes, under each role; and its search and history.
import { parse, stringify } from 'yaml';
import { v1 } from '@fixp/api';
import { east, north, south, startExchange } from '@fixp/exchange-harness';
import { udpFrame } from '@fixp/frames';
import * as kit from '@fixp/test-kit';
import { waitFor } from '@fixp/util';
import { cellsOf, openTab } from './console-page.test-support.js';

const { ROLE_MEMBER, ROLE_TEAM, ROLE_READ_ONLY } = v1.Role;
const xid = (digit) => `AD:${digit.repeat(40)}`;

kit.describeIf(kit.hasProgram('chromium'), 'needs chromium on PATH')('the console', () => {
  const tokens = {};
  let exchange, file, browser, tab, page, members;

  beforeAll(async () => {
    file = parse(kit.exampleFile('ip-xia.yaml'));
    Object.values(file.members).forEach((member) => delete member.peering);
    Object.assign(file.members.south, { asn: 65_546, prefixes: ['198.18.0.0/15 le 24'] });
    file.members.east.listed = false;
    Object.assign(file.members.south.ports[south.port], {
      ip: { addresses: [south.address, '2001:db8::2'] },
      xia: { routes: [xid('f')] },
      ndn: { routes: ['/br/south'] },
    });
    file.members.east.ports[east.port].xia = { routes: [xid('9')] };
    exchange = await startExchange(file);
    ({ members } = exchange.client);
    tokens.operator = exchange.connection.token;
    for (const [name, request] of Object.entries({
      member: { role: ROLE_MEMBER, member: 'north' },
      'another member': { role: ROLE_MEMBER, member: 'south' },
      team: { role: ROLE_TEAM, architecture: 'ip' },
      'read-only': { role: ROLE_READ_ONLY },
    })) {
      const tokenName = name.replace(' ', '-');
      tokens[name] = (
        await exchange.client.access.createToken({ name: tokenName, ...request })
      ).secret;
    }
    browser = await kit.launchChromium();
    tab = await openTab(browser, exchange.connection);
    ({ page } = tab);
  });
  afterEach(() => expect(tab.faults.splice(0)).toEqual([]));
  afterAll(async () => {
    await browser?.close();
    await exchange?.stop();
  });

  const getMember = async () => (await members.getMember({ name: 'north' })).member;
  const getPort = async () => (await members.getPort({ name: north.port })).port;
  const field = (name) => page.getByLabel(name, { exact: true });

  async function openAs(role, path) {
    await page.goto('about:blank');
    await tab.open(path, tokens[role]);
  }

  async function edit(role, title) {
    await openAs(role, '/members?name=north');
    await tab.press(`Edit: ${title}`);
  }

  async function save() {
    await tab.press('Save');
    await page.locator('form.edit').waitFor({ state: 'detached' });
  }

  /** Sends one frame from north to south, and gives `arrived` or the reason for its drop. */
  async function fateOfFrame(from = north) {
    const [sender, receiver] = [
      await exchange.member(north.port),
      await exchange.member(south.port),
    ];
    const frame = udpFrame(from, south, Buffer.from(crypto.randomUUID()));
    const before = await exchange.drops();
    sender.send(frame);
    return waitFor('the frame to arrive or be dropped', async () =>
      receiver.frames.some((received) => received.equals(frame))
        ? 'arrived'
        : Object.entries(await exchange.drops()).find(
            ([name, count]) => count !== before[name],
          )?.[0],
    );
  }

  describe.each(['member', 'operator'])('lets the %s change', (role) => {
    test("a member's details", async () => {
      await edit(role, 'Details');
      await field('Description').fill(`By the ${role}`);
      await field('Web site').fill(`https://${role}.example/`);
      await page.getByLabel('Hide it').setChecked(role === 'member');
      expect(await field('AS number').count()).toBe(Number(role === 'operator'));
      if (role === 'operator') {
        await field('AS number').fill('as1.20');
      }
      await save();
      await page.getByRole('link', { name: `https://${role}.example/` }).waitFor();
      expect(await getMember()).toMatchObject({
        description: `By the ${role}`,
        unlisted: role === 'member',
        ...(role === 'operator' && { asn: 65_556 }),
      });
    });

    test('its peering', async () => {
      await edit(role, 'Peering');
      const rule = page.getByRole('group', { name: 'Over IP' });
      await rule.getByRole('combobox', { name: 'Over IP' }).selectOption('Everyone but…');
      const choice = rule.getByRole('combobox', { name: 'Add a member' });
      await choice.selectOption('south');
      expect(await choice.getByRole('option', { name: 'east' }).count()).toBe(
        Number(role === 'operator'),
      );
      await save();
      await tab.sees('everyone but south');
      expect(await fateOfFrame()).toBe('not_peering');

      await tab.press('Edit: Peering');
      await tab.press('Remove south');
      await rule.getByRole('combobox', { name: 'Over IP' }).selectOption('As by default');
      await save();
      expect([(await getMember()).peering, await fateOfFrame()]).toEqual([[], 'arrived']);
    });

    test("its port's MACs", async () => {
      const second = { ...north, mac: '02:00:00:00:00:aa' };
      expect(await fateOfFrame(second)).toBe('forged_source_mac');
      await edit(role, `Port ${north.port}`);
      expect(await page.getByRole('group', { name: 'State' }).count()).toBe(
        Number(role === 'operator'),
      );
      await page.getByLabel('Second MAC').fill('0200.0000.00AA');
      await save();
      await tab.sees(second.mac);
      expect([await fateOfFrame(second), await fateOfFrame()]).toEqual(['arrived', 'arrived']);

      for (const [now, before] of [
        [second, north],
        [north, second],
      ]) {
        await tab.press(`Edit: Port ${north.port}`);
        await field('MAC').fill(now.mac);
        await save();
        expect([await fateOfFrame(now), await fateOfFrame(before)]).toEqual([
          'arrived',
          'forged_source_mac',
        ]);
      }
    });
  });

  test('keeps what was typed when the exchange refuses it, and says why', async () => {
    await edit('member', `Port ${north.port}`);
    await field('MAC').fill('not a MAC');
    await tab.press('Save');
    expect(await page.getByRole('alert').textContent()).toMatch(/"not a MAC"/);
    expect([await field('MAC').inputValue(), (await getPort()).mac]).toEqual([
      'not a MAC',
      north.mac,
    ]);
  });

  test('does not overwrite a change that was made while its form was open', async () => {
    await edit('member', 'Details');
    const { revision: expectedRevision } = await getMember();
    await members.updateMember({ name: 'north', expectedRevision, description: 'Meanwhile' });
    await tab.sees('Meanwhile');
    await tab.press('Save');
    await tab.sees('someone else changed this');
    expect((await getMember()).description).toBe('Meanwhile');
  });

  test("lets the operator change a port's state, and shows it on the overview", async () => {
    for (const [state, fate] of [
      ['Quarantine', /quarantine/],
      ['Disabled', /disabled/],
      ['Active', /arrived/],
    ]) {
      await edit('operator', `Port ${north.port}`);
      await tab.press(state);
      await save();
      expect(await fateOfFrame()).toMatch(fate);
      if (state !== 'Active') {
        await tab.goTo('Overview');
        const row = tab.rows('Ports that are down or not active').filter({ hasText: north.port });
        expect((await cellsOf(row)).slice(0, 3)).toEqual([north.port, 'north', state]);
      }
    }
  });

  test('shows a port whose link is down as a fault', async () => {
    await exchange.cut(north.port);
    await openAs('member', '/');
    await tab.sees('1 fault');
    await tab.rows('Ports that are down or not active').getByRole('link').click();
    expect(await cellsOf(tab.rows('Ports'))).toContain('Down');
    await exchange.mend(north.port);
    await tab.rows('Ports').getByText('Down').waitFor({ state: 'detached' });
  });

  test.each(['another member', 'team', 'read-only'])('offers %s nothing to edit', async (role) => {
    await openAs(role, '/members?name=north');
    await tab.sees('Listing');
    expect(await page.getByRole('button', { name: /^Edit/ }).count()).toBe(0);
  });

  test.each(['member', 'team'])('offers the %s no file to apply and no rollback', async (role) => {
    for (const path of ['/apply', '/history']) {
      await openAs(role, path);
      await tab.sees('No such page');
    }
    expect(await page.getByRole('link', { name: /Apply|History/ }).count()).toBe(0);
  });

  describe('with a file', () => {
    let good;

    async function review(role, change) {
      const document = parse((await exchange.client.exchange.getRevision({})).file);
      change(document);
      await openAs(role, '/apply');
      const buffer = Buffer.from(`\ufeff${stringify(document)}`, 'utf16le');
      await page
        .getByLabel('Open a file')
        .setInputFiles({ name: 'ix.yaml', mimeType: 'text/yaml', buffer });
      await waitFor('the file', async () => (await page.locator('textarea').inputValue()) !== '');
      await tab.press('Review');
    }

    const names = async () => (await members.listMembers({})).members.map(({ name }) => name);
    const isEnabled = (name) => page.getByRole('button', { name, exact: true }).isEnabled();

    test('shows the line of a mistake', async () => {
      await review('operator', (document) => (document.members.south.ports[south.port].mtu = 1));
      expect(await page.getByRole('alert').textContent()).toMatch(/ix\.yaml:\d+.*mtu/s);
    });

    test('lets a read-only token review it, but not apply it', async () => {
      await review('read-only', (document) => delete document.members.south);
      expect((await cellsOf(tab.rows('Planned changes')))[0]).toBe('RemovedMember south');
      await tab.sees('Only an operator can make this change');
      expect(await page.getByRole('button', { name: 'Apply' }).count()).toBe(0);
    });

    test("makes the operator agree before it undoes a member's own change", async () => {
      await edit('member', 'Details');
      await field('Description').fill('Our own words');
      await save();
      await review('operator', (document) => (document.members.north.description = 'Ours'));
      await tab.sees('It contradicts these changes');
      expect(await isEnabled('Apply')).toBe(false);
      await page.getByLabel('Undo what members').check();
      await tab.press('Apply');
      await tab.sees('Done');
      expect((await getMember()).description).toBe('Ours');
    });

    test('applies only what was reviewed, and asks before it removes a member', async () => {
      await review('operator', (document) => {
        delete document.members.south;
        document.members.north.ports[north.port].ip.addresses.push('192.0.2.99');
        document.members.north.ports[north.port].guest = { ethertypes: [0x1234] };
      });
      await tab.sees('Remove 1 member: south');
      const { revision: expectedRevision } = await getMember();
      const request = { name: 'north', expectedRevision, description: 'Later' };
      good = (await members.updateMember(request)).outcome.revision;
      await tab.press('Review again');
      await tab.rows('Planned changes').getByText('Later').waitFor();
      expect(await isEnabled('Apply')).toBe(false);
      await page.getByLabel('Remove 1 member').check();
      await tab.press('Apply');
      await page.getByRole('link', { name: `revision ${good + 1}` }).click();
      expect(await names()).toEqual(['east', 'north']);

      const changed = (text) => cellsOf(tab.rows('Changes').filter({ hasText: text }));
      expect(await changed('192.0.2.99')).toEqual([
        `ChangedPort ${north.port} of northip › addresses`,
        '192.0.2.99',
      ]);
      expect((await changed('guest'))[1]).toBe('ethertypes:\n  - 0x1234');
      expect((await changed('Member south'))[1]).toContain('asn: 65546\n');
    });

    test('lets a read-only token review a rollback, and the operator make it', async () => {
      for (const role of ['read-only', 'operator']) {
        await openAs(role, `/history?revision=${good}`);
        await tab.press('Review a rollback to it');
        await tab.rows('Planned changes').filter({ hasText: 'AddedMember south' }).waitFor();
        expect(await page.getByRole('button', { name: 'Roll back' }).count()).toBe(
          Number(role === 'operator'),
        );
      }
      await tab.press('Roll back');
      await tab.sees('Done');
      expect([await names(), await fateOfFrame()]).toEqual([['east', 'north', 'south'], 'arrived']);
    });
  });

  describe('finds', () => {
    async function search(text) {
      await page.getByRole('searchbox').fill(text);
      await page.keyboard.press('Enter');
      await page.locator('.page-header').getByText(text, { exact: true }).waitFor();
      await tab.rows('Matches').or(page.getByText('No member matches')).first().waitFor();
      return Promise.all(
        (await tab.rows('Matches').all()).map(async (row) => (await cellsOf(row)).slice(0, 3)),
      );
    }

    test.each([
      ['SOUT', 'Name', 'south'],
      ['as1.10', 'AS number', 'AS65546'],
      [south.port, 'Port', south.port],
      ['02-00-00-00-00-02', 'MAC', south.mac],
      ['2001:DB8:0::02', 'IP', '2001:db8::2'],
      ['198.19.7.0/24', 'BGP prefix', '198.18.0.0/15 le 24'],
      ['198.19.7.7', 'BGP prefix', '198.18.0.0/15 le 24'],
      ['/br/south/video/1', 'NDN', '/br/south'],
      [`ad:${'F'.repeat(40)}`, 'XIA', xid('f')],
    ])('a member by %s', async (text, kind, value) => {
      await openAs('read-only', '/');
      expect(await search(text)).toContainEqual(['south', kind, value]);
    });

    test('for a member nothing that it may not list', async () => {
      await openAs('member', '/');
      for (const text of [
        'east',
        east.mac,
        east.address,
        east.port,
        xid('9'),
        south.mac,
        '198.18.0.0/15',
      ]) {
        expect([text, await search(text)]).toEqual([text, []]);
      }
      expect(await search(north.mac)).toEqual([['north', 'MAC', north.mac]]);
      expect(await search(south.address)).toEqual([['south', 'IP', south.address]]);
    });

    test('what it can while a plane is down, and says so', async () => {
      await exchange.process('xia').stop();
      await openAs('operator', '/');
      expect(await search(south.address)).toEqual([['south', 'IP', south.address]]);
      await tab.sees('The XIA plane is not available');
    });
  });
});
