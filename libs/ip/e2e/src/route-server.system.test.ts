import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { v1 } from '@fixp/api';
import { FixpClient } from '@fixp/client';
import { startExchange } from '@fixp/exchange-harness';
import * as kit from '@fixp/test-kit';
import { waitFor } from '@fixp/util';

const missing = kit.whyNoBird() ?? (kit.hasProgram('stayrtr') ? undefined : 'needs StayRTR');
const serverAsn = 64496;
const withNumber = (name, number, asn, rest) => ({
  name,
  asn,
  port: `edge/${number}`,
  mac: `02:00:00:00:00:0${number}`,
  ipv4: `192.0.2.${number}`,
  ipv6: `2001:db8::${number}`,
  own: [`10.${number}.0.0/16`, `2001:db8:${number}00::/40`],
  hosts: [`10.${number}.0.1`, `2001:db8:${number}00::1`],
  ...rest,
});
const anycast = '10.99.0.0/24';

/** `extra` has further announcements, each with what the router does to it. */
const north = withNumber('north', 1, 64501, {
  listed: ['10.11.0.0/16 le 24', '192.0.2.0/24 le 25', anycast],
  extra: {
    '10.11.1.0/24': '',
    [anycast]: 'bgp_path.prepend(64501); bgp_path.prepend(64501);',
    '10.11.2.0/24': `bgp_large_community.add((${serverAsn}, 0, 4200000003));`,
    '10.11.3.0/24': `bgp_community.add((0, ${serverAsn})); bgp_community.add((${serverAsn}, 64502));`,
    // Not listed, too long, another's, with another's next hop, RPKI-invalid, and in the LAN.
    '10.77.0.0/16': '',
    '10.11.4.0/25': '',
    '10.2.200.0/24': '',
    '2001:db8:7700::/40': '',
    '10.11.5.0/24': 'bgp_next_hop = 192.0.2.2;',
    '10.11.6.0/24': '',
    '192.0.2.128/25': '',
  },
});
const south = withNumber('south', 2, 64502, { listed: [anycast], extra: { [anycast]: '' } });
const east = withNumber('east', 3, 4200000003);
const west = withNumber('west', 4, 64504, { peering: { except: ['south'] } });
const server = withNumber('rs', 9, serverAsn);
const clients = [north, south, east, west];
const roas = [
  { prefix: '10.11.1.0/24', maxLength: 24, asn: 'AS64501', ta: 'test' },
  { prefix: '10.11.6.0/24', maxLength: 24, asn: 'AS64511', ta: 'test' },
];

const file = {
  name: 'bgp',
  ip: {
    prefixes: ['192.0.2.0/24', '2001:db8::/64'],
    routeServer: { member: 'rs', rpki: ['127.0.0.1:8282'] },
  },
  switches: { edge: {} },
  members: Object.fromEntries(
    [server, ...clients].map(({ name, asn, port, mac, ipv4, ipv6, own, listed = [], peering }) => [
      name,
      {
        asn,
        peering,
        prefixes: [...own, ...listed],
        maxPrefixes: 20,
        ports: { [port]: { interface: name, mac, ip: { addresses: [ipv4, ipv6] } } },
      },
    ]),
  ),
};

function clientConfiguration({ asn, ipv4, own, extra = {} }) {
  const family = (version, neighbour) => {
    const routes = [...own, ...Object.keys(extra)].filter(
      (one) => /:/.test(one) === (version === 6),
    );
    const edits = routes
      .filter((one) => extra[one])
      .map((one) => `if net = ${one} then { ${extra[one]} }`);
    return `
      protocol static { ipv${version}; ${routes.map((one) => `route ${one} unreachable;`).join(' ')} }
      protocol kernel { ipv${version} { export where source = RTS_BGP; }; }
      protocol bgp rs${version} {
        local as ${asn}; neighbor ${neighbour} as ${serverAsn};
        connect delay time 1; connect retry time 1; error wait time 1, 2;
        ipv${version} {
          import all;
          export filter { if source != RTS_STATIC then reject; ${edits.join(' ')} accept; };
        };
      }`;
  };
  return `router id ${ipv4}; protocol device {} ${family(4, server.ipv4)} ${family(6, server.ipv6)}`;
}

/** Each prefix that a client has from the route server, with its next hop. */
async function learnedBy({ router }) {
  const text = await router.ask('show route where source = RTS_BGP');
  const routes = [...text.matchAll(/^(\S+\/\d+) .*\n\s+via (\S+)/gm)];
  return Object.fromEntries(routes.map(([, prefix, via]) => [prefix, via]));
}

const routesOf = ({ own, ipv4, ipv6 }) => ({ [own[0]]: ipv4, [own[1]]: ipv6 });

kit.describeIf(!missing, missing)('BIRD, with the exported configuration', () => {
  const folder = kit.temporaryFolder();
  const cache = join(folder, 'roas.json');
  let network, exchange;

  function publishRoas(list) {
    writeFileSync(cache, JSON.stringify({ metadata: { buildtime: new Date() }, roas: list }));
  }

  async function exported() {
    const { stdout, stderr } = await exchange.cli(['export', '--bird']);
    expect(stderr).toBe('');
    return stdout;
  }

  async function expectRoutes(client, expected) {
    const has = async () => JSON.stringify(Object.entries(await learnedBy(client)).sort());
    const wanted = JSON.stringify(Object.entries(expected).sort());
    await waitFor('the routes', async () => (await has()) === wanted, {
      intervalMs: 100,
      timeoutMs: 30_000,
    }).catch(() => undefined);
    expect(await learnedBy(client)).toEqual(expected);
  }

  beforeAll(async () => {
    network = await kit.TestNetwork.open();
    for (const member of [server, ...clients]) {
      const { name, mac, ipv4, ipv6, hosts } = member;
      member.host = await network.addVethHost(name, {
        mac,
        addresses: [`${ipv4}/24`, `${ipv6}/64`],
      });
      await member.host.ip(...hosts.map((address) => `address add ${address} dev lo`));
    }
    exchange = await startExchange(file, { fixedPorts: true });
    publishRoas(roas);
    const listening = ['-bind', '127.0.0.1:8282', '-metrics.addr', ''];
    server.host.start('stayrtr', ['-cache', cache, '-refresh', '1', ...listening]);
    await waitFor('StayRTR', async () => (await server.host.run('ss', '-ltn')).includes(':8282'));
    server.router = await kit.startBird(server.host, await exported());
    await server.router.waitFor('show route table roas4', /10\.11\.6\.0/);
    for (const client of clients) {
      client.router = await kit.startBird(client.host, clientConfiguration(client));
    }
  });

  afterAll(async () => {
    await Promise.all([server, ...clients].map(({ router }) => router?.stop()));
    await exchange?.stop();
    await network?.close();
    rmSync(folder, { recursive: true });
  });

  test('refuses what a member may not announce', async () => {
    const refused = Object.keys(north.extra).slice(4);
    const filtered = async () =>
      (await server.router.ask('show route table routes4 table routes6 filtered')).match(
        /^\S+\/\d+/gm,
      ) ?? [];
    await waitFor('the refusals', async () => (await filtered()).length >= refused.length);
    expect((await filtered()).sort()).toEqual(refused.sort());
  });

  test('gives each member the routes of its peers, as their communities ask', async () => {
    const fromNorth = { ...routesOf(north), '10.11.1.0/24': north.ipv4 };
    const notForEast = { '10.11.2.0/24': north.ipv4 };
    await expectRoutes(east, {
      ...fromNorth,
      ...routesOf(south),
      ...routesOf(west),
      [anycast]: south.ipv4,
    });
    // The best route to the anycast prefix is south's, which must not hide north's from west.
    await expectRoutes(west, {
      ...fromNorth,
      ...notForEast,
      ...routesOf(east),
      [anycast]: north.ipv4,
    });
    await expectRoutes(south, {
      ...fromNorth,
      ...notForEast,
      ...routesOf(east),
      [anycast]: north.ipv4,
      '10.11.3.0/24': north.ipv4,
    });
    await expectRoutes(north, {
      ...routesOf(south),
      ...routesOf(east),
      ...routesOf(west),
      [anycast]: south.ipv4,
    });
    expect(await east.router.ask(`show route all ${north.own[0]}`)).toMatch(/as_path: 64501\n/);
  });

  test('lets three members forward to each other directly', async () => {
    for (const [from, to] of [
      [north, south],
      [south, east],
      [east, north],
    ]) {
      for (const [index, target] of to.hosts.entries()) {
        await from.host.run('ping', '-c1', '-i0.1', '-w20', '-t1', '-I', from.hosts[index], target);
      }
    }
  });

  test('withdraws a route that a new ROA makes invalid, once it is reloaded', async () => {
    publishRoas([...roas, { ...roas[1], prefix: '10.11.2.0/24' }]);
    await server.router.waitFor('show route table roas4', /10\.11\.2\.0/);
    await server.router.ask('reload in all');
    await waitFor('the withdrawal', async () => !('10.11.2.0/24' in (await learnedBy(south))));
    expect(await learnedBy(south)).toMatchObject({ '10.11.1.0/24': north.ipv4 });
  });

  test('only the operator gives a member its prefixes', async () => {
    const token = { name: 'north', role: v1.Role.ROLE_MEMBER, member: 'north' };
    const { secret } = await exchange.client.access.createToken(token);
    const own = new FixpClient({ ...exchange.connection, token: secret });
    const { member } = await own.members.getMember({ name: 'north' });
    expect(member).toMatchObject({ prefixes: file.members.north.prefixes, maxPrefixes: 20 });
    expect((await own.members.getMember({ name: 'south' })).member.prefixes).toEqual([]);
    const prefixes = { prefixes: ['10.55.0.0/16'] };
    const request = { name: 'north', expectedRevision: member.revision, prefixes };
    await expect(own.members.updateMember(request)).rejects.toThrow('Only an operator');
    own.close();
    await exchange.client.members.updateMember(request);
    expect(await exported()).toContain('net !~ [ 10.55.0.0/16 ]');
  });

  test('the IX-F export needs no token once the file makes it public', async () => {
    const get = () => fetch(new URL('/ixf.json', exchange.connection.console));
    expect((await get()).status).toBe(404);
    const members = { ...file.members, west: { ...file.members.west, listed: false } };
    await exchange.apply({ ...file, ixf: { public: true }, members });
    const { member_list: listed } = await (await get()).json();
    expect(listed.map(({ name }) => name)).toEqual(['rs', 'north', 'south', 'east']);
  });

  test('follows a change of the file, and ends a session that is over its limit', async () => {
    const changed = structuredClone(file);
    changed.members.west.peering = undefined;
    changed.members.north.maxPrefixes = 2;
    await exchange.apply(changed);
    const path = join(folder, 'bird.conf');
    writeFileSync(path, await exported());
    expect(await server.router.ask(`configure "${path}"`)).toMatch(/Reconfigur/);
    await north.router.waitFor('show protocols all rs4', /Maximum number of prefixes reached/);
    await west.router.waitFor(`show route ${south.own[0]}`, /via 192\.0\.2\.2/);
  });
});
