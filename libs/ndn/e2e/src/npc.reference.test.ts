import { randomBytes } from 'node:crypto';
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { canRunBmv2, Bmv2Lab } from '@fixp/bmv2-harness';
import * as harness from '@fixp/exchange-harness';
import * as kit from '@fixp/test-kit';
import { waitFor } from '@fixp/util';
import { Nfd } from './support/nfd.js';

const nfdTools = [
  'nfd',
  'nfdc',
  'ndnsec',
  'ndnping',
  'ndnpingserver',
  'ndnpeek',
  'ndnpoke',
  'ndncatchunks',
  'ndnputchunks',
];
const hasNfd = nfdTools.every(kit.hasProgram) && !kit.whyNoNamespaces();

for (const kind of ['the embedded switch', 'BMv2']) {
  const isOutside = kind === 'BMv2';
  const needs = `needs root, NFD and ndn-tools${isOutside ? ', p4c and BMv2' : ''}`;

  kit.describeIf(hasNfd && (canRunBmv2() || !isOutside), needs)(
    `real NFDs, with ${kind} as an edge`,
    () => {
      let folder, lab, network, exchange, file;
      /** `wired` is on Ethernet at edge-a, and `remote` on UDP at edge-b. */
      const nfds = {};

      async function startBmv2() {
        await lab.addCables('npc', 'trunk');
        const { address } = await lab.startSwitch({ 1: 'wired', 31: 'trunk', 480: 'npc' });
        return { p4runtime: address, helpers: { ndn: { interface: 'npc-end' } } };
      }

      beforeAll(async () => {
        folder = kit.temporaryFolder();
        lab = isOutside ? await Bmv2Lab.open() : undefined;
        network = lab?.network ?? (await kit.TestNetwork.open());
        const mac = '02:00:00:00:00:01';
        const wired = await network.addVethHost('wired', { mac, mtu: 1400 });
        const addresses = ['192.0.2.2/24'];
        const remote = await network.addVethHost('underlay', {
          mac: '02:00:00:00:00:02',
          addresses,
        });
        await network.exchange.ip('address add 192.0.2.1/24 dev underlay');
        const vxlan = { listen: '127.0.0.1:14002', remote: '127.0.0.1:24002', vni: 2 };
        const ndn = {
          wired: { routes: ['/wired'], allow: ['/registered/wired'] },
          remote: { faces: ['udp://192.0.2.1:6363', 'tcp://192.0.2.1:6363'], allow: ['/remote'] },
        };
        file = {
          name: 'test',
          switches: {
            'edge-a': isOutside ? await startBmv2() : {},
            'edge-b': {},
          },
          links: [
            isOutside
              ? { 'edge-a/31': {}, 'edge-b/31': { interface: 'trunk-end' } }
              : ['edge-a/31', 'edge-b/31'],
          ],
          members: {
            wired: {
              ports: { 'edge-a/1': { interface: 'wired', mac, mtu: 1400, ndn: ndn.wired } },
            },
            remote: { ports: { 'edge-b/1': { vxlan, ndn: ndn.remote } } },
          },
        };
        exchange = await (lab ?? harness).startExchange(file, { fixedPorts: true });
        for (const [name, host, uri, local, identity] of [
          [
            'wired',
            wired,
            'ether://[02:00:00:00:86:24]',
            ['local', 'dev://eth0'],
            '/registered/wired',
          ],
          ['remote', remote, 'udp4://192.0.2.1:6363', [], '/remote'],
        ]) {
          const nfd = await Nfd.start(host, { folder: join(folder, name), identity });
          nfds[name] = nfd;
          await nfd.run('nfdc', 'face', 'create', 'remote', uri, ...local);
          await nfd.run('nfdc', 'route', 'add', '/', uri);
          await nfd.run('nfdc', 'route', 'add', '/localhop/nfd', uri);
          nfd.spawn('ndnpingserver', '--quiet', identity);
        }
        nfds.wired.spawn('ndnpingserver', '--quiet', '/wired');
      });

      afterAll(async () => {
        await exchange?.stop();
        await (lab ?? network)?.close();
        rmSync(folder, { recursive: true });
      });

      /** Gives its output whether or not the pings were answered. */
      const ping = (from, prefix, count = 1) =>
        nfds[from].run('ndnping', '-c', String(count), '-i', '10', prefix).catch(String);
      const routeTo = (from, prefix) =>
        waitFor(
          `a route to ${prefix}`,
          async () => (await ping(from, prefix)).includes('content from'),
          { timeoutMs: 15_000, intervalMs: 200 },
        );

      test.each([
        ['a static route on Ethernet', 'remote', '/wired'],
        ['a prefix that NFD propagates over Ethernet', 'remote', '/registered/wired'],
        ['a prefix that NFD propagates over UDP', 'wired', '/remote'],
      ])('pings reach %s', async (_what, from, prefix) => {
        await routeTo(from, prefix);
        expect(await ping(from, prefix, 20)).toContain('20 packets transmitted, 20 received');
      });

      test.each([
        ['wired', 'remote'],
        ['remote', 'wired'],
      ])('8,000 bytes go from %s to %s', async (from, to) => {
        const text = randomBytes(4000).toString('hex');
        await routeTo(to, `/${from}`);
        nfds[from].spawn('ndnpoke', `/${from}/large`).stdin.end(text);
        const peek = () => nfds[to].run('ndnpeek', '-p', `/${from}/large`).catch(() => false);
        expect(await waitFor('the Data', peek)).toBe(text);
      });

      test.each(['wired', 'remote'])(
        "%s's NFD takes the Nack for a name with no route",
        async (from) => {
          expect(await ping(from, '/nowhere')).toMatch(/nack from .* reason=NoRoute/);
        },
      );

      test('nfdc lists the faces and routes of its own port, and no other', async () => {
        await routeTo('wired', '/remote');
        const nfdc = (...words) =>
          nfds.remote.run('env', 'NDN_CLIENT_TRANSPORT=tcp4://192.0.2.1:6363', 'nfdc', ...words);
        const faces = await nfdc('face', 'list');
        expect(faces.match(/(?<=remote=)\w+/g).sort()).toEqual(['tcp4', 'udp4']);
        const [, id] = /faceid=(\d+) remote=udp4:\/\/192.0.2.2:6363/.exec(faces);
        expect((await nfdc('route', 'list')).trim()).toMatch(
          new RegExp(`^prefix=/remote nexthop=${id} origin=client cost=15 flags=capture \\S+$`),
        );
        expect(await nfdc('face', 'show', id)).toMatch(/in=\{[1-9]/);
        expect(await nfdc('route', 'show', '/remote')).toContain(`nexthop=${id}`);
      });

      test('ndncatchunks reads what `fixp ndn put` serves, and `get` what ndnputchunks does', async () => {
        const text = randomBytes(100_000).toString('hex');
        const [original, copy] = ['original', 'copy'].map((name) => join(folder, name));
        const face = ['--face', 'tcp://192.0.2.1:6363'];
        writeFileSync(original, text);
        const put = kit.spawnCli(['ndn', 'put', '/remote/file', original, ...face]);
        try {
          await routeTo('wired', '/remote/file');
          expect(await nfds.wired.run('ndncatchunks', '--quiet', '/remote/file')).toBe(text);
        } finally {
          put.child.kill();
          await put.ended;
        }

        const name = '/wired/a-file-whose-name-has-more-than-31-bytes';
        nfds.wired.spawn('ndnputchunks', '--quiet', name).stdin.end(text);
        await waitFor('ndnputchunks', async () =>
          (await nfds.wired.run('nfdc', 'route', 'list')).includes(name),
        );
        expect(await exchange.cli(['ndn', 'get', name, copy, ...face])).toMatchObject({ code: 0 });
        expect(readFileSync(copy, 'utf8')).toBe(text);
      });

      test.each(['udp', 'tcp'])(
        'a static route leads to an NFD that is dialled over %s',
        async (scheme) => {
          const changed = structuredClone(file);
          const settings = { remote: `${scheme}://192.0.2.2:6363`, routes: [`/${scheme}`] };
          Object.assign(changed.members.remote.ports['edge-b/1'].ndn, settings);
          nfds.remote.spawn('ndnpingserver', '--quiet', `/${scheme}`);
          await exchange.apply(changed);
          await routeTo('wired', `/${scheme}`);
        },
      );

      test("NFD's multicast Ethernet face gets answers too", async () => {
        const faces = await nfds.wired.run('nfdc', 'face', 'list');
        const [, id] = /faceid=(\d+) remote=ether:\/\/\[01:00:5e:00:17:aa\]/.exec(faces);
        await nfds.wired.run('nfdc', 'route', 'remove', '/', 'ether://[02:00:00:00:86:24]');
        await nfds.wired.run('nfdc', 'route', 'add', '/remote', id);
        expect(await ping('wired', '/remote', 5)).toContain('5 packets transmitted, 5 received');
      });
    },
  );
}
