import { once } from 'node:events';
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { v1 } from '@fixp/api';
import { startExchange } from '@fixp/exchange-harness';
import * as kit from '@fixp/test-kit';
import { waitFor } from '@fixp/util';

const programs = ['nfd', 'nfdc', 'ndnsec', 'ndvrd', 'ndnping', 'ndnpingserver'];
const canRun = programs.every(kit.hasProgram) && !kit.whyNoNamespaces();
const until = (what, check) => waitFor(what, check, { timeoutMs: 30_000, intervalMs: 250 });

const nfdSettings = (socket) => `
face_system { unix { path ${socket} }
  ether { listen yes
    mcast yes
    whitelist { ifname eth0 } } }
authorizations { authorize { certfile any
  privileges { faces\n fib\n cs\n strategy-choice } } }
rib { localhost_security { trust-anchor { type any } } }
`;

/** A table must be signed by its router's key, and that by its network's. */
const rule = (id, name, signer) => `
rule { id ${id}
  for data
  filter { type name
    regex ${name} }
  checker { type customized
    sig-type ecdsa-sha256
    key-locator { type name
      hyper-relation { k-regex ^(${signer})<KEY><>{1,3}$
        k-expand \\\\1
        h-relation equal
        p-regex ${name}
        p-expand \\\\1 } } } }`;
const trustRules = `
${rule('table', '^<localhop><ndvr><dvinfo>(<><%C1.Router><>)<>$', '<><><>')}
${rule('router', '^(<>)<%C1.Router><><KEY><><><>$', '<>')}
trust-anchor { type file
  file-name trust.cert }
`;

kit.describeIf(canRun, `needs root and ${programs.join(', ')}`)("the authors' NDVR on NFD", () => {
  const sites = {};
  let folder, network, exchange;

  function file({ peering, routes, timers } = {}) {
    const member = (name, port, more) => ({
      ports: { [port]: { interface: name, ndn: { allow: [`/${name}`], ndvr: true, ...more } } },
    });
    return {
      name: 'ndvr',
      ndn: { ndvr: { timers } },
      switches: { 'edge-a': {}, 'edge-b': {} },
      links: [['edge-a/31', 'edge-b/31']],
      members: {
        north: member('north', 'edge-a/1'),
        south: { ...member('south', 'edge-b/1', { routes }), peering },
      },
    };
  }

  async function addSite(name, number) {
    const host = await network.addVethHost(name, { mac: `02:00:00:00:00:0${number}` });
    const home = join(folder, name);
    const socket = join(home, 'nfd.sock');
    const environment = {
      PATH: process.env.PATH,
      HOME: home,
      NDN_CLIENT_TRANSPORT: `unix://${socket}`,
    };
    mkdirSync(home);
    writeFileSync(join(home, 'nfd.conf'), nfdSettings(socket));
    const daemon = (command, ...args) => {
      const child = host.start(command, args, environment);
      child.stdout.resume();
      child.stderr.resume();
      return child;
    };
    const run = async (command, args, input = '') => {
      const child = host.start(command, args, environment);
      child.stdin.on('error', () => undefined).end(input);
      const [output] = await Promise.all([
        text(child.stdout),
        text(child.stderr),
        once(child, 'exit'),
      ]);
      return output;
    };
    const routes = async () =>
      (await run('nfdc', ['route', 'list'])).match(/(?<=prefix=)\S+/g) ?? [];
    return { home, daemon, run, routes };
  }

  async function startRouter(name) {
    const site = sites[name];
    const faces = await until('NFD', async () => {
      const list = await site.run('nfdc', ['face', 'list']);
      return list.includes('dev://eth0') && (await site.routes()).length > 0 && list;
    });
    const [, face] = /faceid=(\d+) .*dev:\/\/eth0/.exec(faces);
    const flags = {
      n: '/fixp',
      r: `/%C1.Router/${name}`,
      v: join(folder, 'rules.conf'),
      f: face,
      p: `/${name}`,
    };
    const args = Object.entries(flags).flatMap(([flag, value]) => [`-${flag}`, value]);
    site.router = site.daemon('ndvrd', ...args);
  }

  const hasRoute = (name, prefix, wanted = true) =>
    until(
      `${name} to ${wanted ? 'learn' : 'lose'} ${prefix}`,
      async () => (await sites[name].routes()).includes(prefix) === wanted,
    );
  const pings = (name, prefix) =>
    until(`${name} to ping ${prefix}`, async () =>
      (await sites[name].run('ndnping', ['-c', '1', '-o', '1000', prefix])).includes(
        'content from',
      ),
    );
  const neighborOf = async (member) =>
    (await exchange.client.service(v1.NdvrServiceService).listNdvrNeighbors({ member }))
      .neighbors[0];

  beforeAll(async () => {
    folder = kit.temporaryFolder();
    network = await kit.TestNetwork.open();
    sites.north = await addSite('north', 1);
    sites.south = await addSite('south', 2);
    exchange = await startExchange(file(), { planes: ['ndn'] });
    await exchange.cli(['ndn', 'key', 'create']);
    writeFileSync(
      join(folder, 'trust.cert'),
      (await exchange.cli(['ndn', 'key', 'export'])).stdout,
    );
    writeFileSync(join(folder, 'rules.conf'), trustRules);
    for (const [name, site] of Object.entries(sites)) {
      const input = await site.run('ndnsec', ['key-gen', `/fixp/%C1.Router/${name}`]);
      const signed = await exchange.cli(['ndn', 'key', 'sign', '-'], { input });
      await site.run('ndnsec', ['cert-install', '-'], signed.stdout);
      site.daemon('nfd', '-c', join(site.home, 'nfd.conf'));
      await hasRoute(name, '/localhost/nfd');
      // NFD takes commands that one key signs at the same time for replays.
      site.daemon('ndnpingserver', `/${name}`);
      await hasRoute(name, `/${name}/ping`);
      await startRouter(name);
    }
  }, 180_000);
  afterAll(async () => {
    await exchange?.stop();
    await network?.close();
    rmSync(folder, { recursive: true, force: true });
  });

  test('two routers learn each other through the exchange, and ping', async () => {
    await hasRoute('north', '/south');
    await hasRoute('south', '/north');
    await pings('north', '/south');
    await pings('south', '/north');
    expect(await neighborOf('north')).toMatchObject({
      offered: 1,
      accepted: 1,
      told: 1,
      problems: [],
    });
  });

  test('a tightened policy takes the route from NFD, and a loosened one gives it back', async () => {
    await exchange.apply(file({ peering: { ndn: { except: ['north'] } } }));
    await hasRoute('north', '/south', false);
    await exchange.apply(file());
    await hasRoute('north', '/south');
    expect((await neighborOf('north')).told).toBe(1);
  });

  test('NFD keeps its routes while the plane is down, and hears of changes afterwards', async () => {
    await exchange.process('ndn').kill();
    const output = await sites.north.run('ndnping', ['-c', '12', '-i', '500', '/south']);
    expect(output).toContain('12 packets transmitted, 12 received');
    await exchange.process('ndn').start();
    await exchange.apply(file({ routes: ['/later'] }));
    await hasRoute('north', '/later');
  });

  test('of a table in several parts it reads the first, and the rest is reported', async () => {
    const routes = Array.from({ length: 300 }, (_, index) => `/many/${index}`);
    await exchange.apply(file({ routes }));
    await hasRoute('north', '/many/0');
    const { told, untold, problems } = await neighborOf('north');
    expect([told + untold, problems]).toEqual([
      301,
      [expect.stringContaining(`leaves out ${untold}`)],
    ]);
    await until('the whole first part', async () => {
      const learned = (await sites.north.routes()).filter((prefix) => prefix.startsWith('/many'));
      return learned.length === told - 1;
    });
    await exchange.apply(file());
    await until('the routes to go', async () => !`${await sites.north.routes()}`.includes('/many'));
    expect(sites.north.router.exitCode).toBeNull();
  });

  test('with wired timers the route server keeps its adjacencies, and passes changes on', async () => {
    await exchange.apply(file({ timers: 'wired', routes: ['/wired'] }));
    await hasRoute('north', '/wired');
    await pings('north', '/south');
    const before = await until('south', () => neighborOf('south'));
    const output = await sites.north.run('ndnping', ['-c', '12', '-i', '500', '/south']);
    expect(output).toContain('12 packets transmitted, 12 received');
    expect((await neighborOf('south')).since).toEqual(before.since);
  });

  test('a dead router loses its route, and has it back when it starts again', async () => {
    await kit.killProcess(sites.south.router);
    await hasRoute('north', '/south', false);
    expect(await neighborOf('south')).toBeUndefined();
    await startRouter('south');
    await hasRoute('north', '/south');
    await pings('north', '/south');
  });
});
