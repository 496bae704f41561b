import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { startExchange } from '@fixp/exchange-harness';
import * as kit from '@fixp/test-kit';
import { waitFor } from '@fixp/util';
import { Nfd } from './support/nfd.js';

const hasNfd = ['nfd', 'nfdc', 'ndnsec', 'ndnping', 'ndnpingserver'].every(kit.hasProgram);
const macs = { north: '02:00:00:00:00:01', south: '02:00:00:00:00:02' };
const names = Object.keys(macs);
const peerOf = (name) => (name === 'north' ? 'south' : 'north');

/** The manual's file is north's. South's is its mirror image. */
function fileOf(name, file) {
  const text = kit.pageFile('architectures/ndn.md', file);
  return name === 'north'
    ? text
    : text.replace(/north|south/g, peerOf).replace(macs.south, macs.north);
}

kit.describeIf(hasNfd && !kit.whyNoNamespaces(), 'needs root, NFD and ndn-tools')(
  'real routers on bilateral ports of two edges',
  () => {
    const hosts = {};
    const nfds = {};
    let folder, network, exchange, log, children;

    beforeAll(async () => {
      network = await kit.TestNetwork.open();
      const members = {};
      for (const [index, name] of names.entries()) {
        hosts[name] = await network.addVethHost(name, { mac: macs[name] });
        const ndn = { bilateral: true, routes: [`/npc/${name}`] };
        members[name] = {
          ports: { [`edge-${index}/1`]: { interface: name, mac: macs[name], ndn } },
        };
      }
      const switches = { 'edge-0': {}, 'edge-1': {} };
      const file = { name: 'bilateral', switches, links: [['edge-0/31', 'edge-1/31']], members };
      exchange = await startExchange(file, { planes: ['ndn'] });
    });

    afterAll(async () => {
      await exchange?.stop();
      await network?.close();
    });

    beforeEach(async () => {
      [folder, log, children] = [kit.temporaryFolder(), '', []];
      for (const name of names) {
        nfds[name] = await Nfd.start(hosts[name], { folder: join(folder, name) });
        children.push(nfds[name].process);
      }
    });

    afterEach(async () => {
      await Promise.all(children.map(kit.killProcess));
      rmSync(folder, { recursive: true });
    });

    function spawn(name, ...command) {
      const child = nfds[name].spawn(...command);
      child.stderr.on('data', (data) => (log += data));
      children.push(child);
    }

    const waitForRoute = (name, prefix) =>
      waitFor(prefix, async () => (await nfds[name].run('nfdc', 'route')).includes(prefix));

    /** Programs start in turn, since NFD refuses a key's commands that come out of order. */
    function serve(name, prefix) {
      spawn(name, 'ndnpingserver', '--quiet', prefix);
      return waitForRoute(name, `${prefix}/ping`);
    }

    function startRouter(name, command, file) {
      const path = join(folder, `${name}-${file}`);
      writeFileSync(path, fileOf(name, file).replace('/var/lib/nlsr', join(folder, name)));
      spawn(name, ...command, path);
    }

    const addFace = (name, mac) =>
      nfds[name].run(
        'nfdc',
        'face',
        'create',
        'remote',
        `ether://[${mac}]`,
        'local',
        'dev://eth0',
        'persistency',
        'permanent',
      );

    async function expectAnswers(name, prefix) {
      const ping = () => nfds[name].run('ndnping', '-c3', '-i50', '-o1000', prefix).catch(String);
      await waitFor(`${name} to reach ${prefix}`, async () => / 3 received/.test(await ping()), {
        intervalMs: 500,
      }).catch(async (error) => {
        throw new Error(`${error.message}\n${await nfds[name].run('nfdc', 'route')}${log}`);
      });
    }

    kit.describeIf(kit.hasProgram('nlsr'), 'needs NLSR')('NLSR', () => {
      test("learns the peer's prefix and carries its data, beside the NPC's routes", async () => {
        for (const name of names) {
          await addFace(name, macs[peerOf(name)]);
          await addFace(name, '02:00:00:00:86:24');
          await nfds[name].run('nfdc', 'route', 'add', '/npc', 'ether://[02:00:00:00:86:24]');
          await serve(name, `/br/${name}`);
          await serve(name, `/npc/${name}`);
          startRouter(name, ['nlsr', '-f'], 'nlsr.conf');
        }
        for (const name of names) {
          await expectAnswers(name, `/br/${peerOf(name)}`);
          expect(await nfds[name].run('nfdc', 'route', 'show', `/br/${peerOf(name)}`)).toContain(
            'origin=nlsr',
          );
          await expectAnswers(name, `/npc/${peerOf(name)}`);
        }
      });
    });

    kit.describeIf(kit.hasProgram('ndn-dv'), 'needs ndn-dv')('ndn-dv', () => {
      test("learns the peer's prefix and carries its data", async () => {
        for (const name of names) {
          await addFace(name, macs[peerOf(name)]);
          const hellos = '/localhop/ndn/32=DV/32=ADS/32=ACT';
          await nfds[name].run('nfdc', 'route', 'add', hellos, `ether://[${macs[peerOf(name)]}]`);
          await serve(name, `/br/${name}`);
          startRouter(name, ['ndn-dv'], 'dv.yml');
          await waitForRoute(name, '/localhost/nlsr');
          await nfds[name].run(
            'nfdc',
            'route',
            'add',
            `/br/${name}`,
            'null://',
            'origin',
            'client',
            'no-inherit',
          );
        }
        for (const name of names) {
          await expectAnswers(name, `/br/${peerOf(name)}`);
        }
      });
    });

    test("an Interest under /localhop crosses on NFD's multicast face", async () => {
      const faces = await nfds.north.run(
        'nfdc',
        'face',
        'list',
        'remote',
        'ether://[01:00:5e:00:17:aa]',
      );
      await nfds.north.run(
        'nfdc',
        'route',
        'add',
        '/localhop/hello',
        /faceid=(\d+)/.exec(faces)[1],
      );
      await serve('south', '/localhop/hello');
      await expectAnswers('north', '/localhop/hello');
    });
  },
);
