import { v1 } from '@fixp/api';
import { Bmv2Lab, describeOnBmv2 } from '@fixp/bmv2-harness';
import { demoFile, runDemos } from '@fixp/demo';
import { EtarchHost, joinWorkspace } from '@fixp/etarch/etcp';
import { east, north, south, SteadyTraffic } from '@fixp/exchange-harness';
import { udpFrame, VxlanMember } from '@fixp/frames';
import { readAdap } from '@fixp/ndn/adap';
import { freePorts } from '@fixp/test-kit';
import { waitFor } from '@fixp/util';
import { moveToBmv2 } from './rewire.test-support.js';

const titles = ['ETArch', 'Guest', 'Hypercube', 'IP', 'NDN', 'XIA'];
const adapAt = 26;
/** Every hop through the cube, and the first between the edges, changes the kind of switch. */
const mixed = ['edge-a', 'core-2', 'dc-0', 'dc-3', 'dc-5', 'dc-6'];

for (const [name, isOutside] of [
  ['the demo on both kinds of switch', (one) => mixed.includes(one)],
  ['the demo on BMv2 alone', () => true],
]) {
  describeOnBmv2(name, () => {
    let lab, demo, file, switches, exchange;
    let adapFrames = 0;

    beforeAll(async () => {
      lab = await Bmv2Lab.open();
      demo = await demoFile(async () => (await freePorts(1))[0]);
      const moved = await moveToBmv2(lab, demo, isOutside);
      ({ file, switches } = moved);
      for (const trunk of moved.trunks.filter((cable) => cable.includes('edge'))) {
        (await lab.openEnd(trunk)).listen((frame) => (adapFrames += +!!readAdap(frame, adapAt)));
      }
      exchange = await lab.startExchange(file, { settleSeconds: 240 });
    }, 400_000);

    afterAll(() => lab?.close());

    async function asMembers(names, act) {
      const ports = Object.assign({}, ...Object.values(demo.members).map((one) => one.ports));
      const ends = await Promise.all(names.map((port) => VxlanMember.open(ports[port].vxlan)));
      try {
        await act(ends);
      } finally {
        await Promise.all(ends.map((end) => end.close()));
      }
    }

    async function traceTo(fromMember, destination) {
      const tracer = exchange.client.service(v1.TraceServiceService);
      const { hops } = await tracer.trace({ fromMember, destination });
      expect(hops.filter(({ problem }) => problem)).toEqual([]);
      return { path: hops.map(({ port }) => port), end: hops.at(-1).exits[0].port };
    }

    // This comes before the demo, whose XIA leases run out and so cause writes of their own.
    test('a restarted fabric writes nothing', async () => {
      const hosts = [north, south, east];
      await asMembers(
        hosts.map(({ port }) => port),
        async (ends) => {
          for (const [index, { port, mac }] of hosts.entries()) {
            const host = new EtarchHost(ends[index], mac);
            await joinWorkspace(host, { entity: port, workspace: 'hall' });
            host.stop();
          }
        },
      );
      const guests = exchange.client.service(v1.GuestServiceService);
      await guests.claimGuest({ ethertype: 0x1234, name: 'demo', leaseSeconds: 3600 });
      const flow = { match: { payloadPrefix: Buffer.from('old') }, ports: [south.port, east.port] };
      await guests.writeGuestFlows({ ethertype: 0x1234, set: [flow] });
      await exchange.settle();
      expect(await exchange.writes('edge-a')).toBeGreaterThan(50);

      await exchange.process('fabric').stop();
      await exchange.process('fabric').start();
      await exchange.leaderOf('fabric');
      await exchange.settle();
      expect(await exchange.writes()).toBe(0);
    });

    test.each(['fst', 'adap'])("every architecture's traffic passes, with %s", async (core) => {
      await exchange.apply({ ...file, ndn: { core } });
      const results = await runDemos(demo, exchange.connection);
      expect(results.filter(({ failure }) => failure)).toEqual([]);
      expect(results.map(({ title }) => title)).toEqual(expect.arrayContaining(titles));
      expect(adapFrames > 0).toBe(core === 'adap');
    });

    test('a trace follows frames through the switches', async () => {
      expect(await traceTo('north', south.address)).toEqual({
        path: [
          north.port,
          expect.stringMatching(/^core-\d\/1$/),
          expect.stringMatching(/^edge-b\/3[12]$/),
        ],
        end: south.port,
      });
      expect((await traceTo('north', '/br/south/east/a')).end).toBe('edge-b/480');
      const { code, stdout } = await exchange.cli('trace -a ip --from north 192.0.2.99'.split(' '));
      expect([code, stdout]).toEqual([0, expect.stringContaining('ip_unknown_mac')]);
    });

    if (!isOutside('core-1')) {
      test('a detour passes one BMv2 and ends at another, with the fabric stopped', async () => {
        await asMembers([south.port, north.port], async (ends) => {
          const streams = Array.from({ length: 8 }, (_, flow) => {
            const from = { ...south, address: `10.0.0.${flow}` };
            return new SteadyTraffic(...ends, (bytes) => udpFrame(from, north, bytes), 20);
          });
          await Promise.all(streams.map((stream) => stream.flowing()));
          const carried = async () => (await exchange.traffic('core-1/1', 'ip')).framesOut;
          const before = await carried();
          await waitFor('traffic on the link', async () => (await carried()) > before);
          await exchange.process('fabric').stop();
          await exchange.cut('core-1/1');
          for (const report of await Promise.all(streams.map((stream) => stream.stop()))) {
            expect(report).toMatchObject({ lost: 0, duplicated: 0 });
          }
        });
        await exchange.mend('core-1/1');
        await exchange.process('fabric').start();
        await exchange.settle();
      });
    }

    test("a cube's traffic goes round a BMv2 that has died", async () => {
      const from = { mac: '00:00:00:00:00:01', address: '198.51.100.1' };
      const to = { mac: '00:00:00:07:00:01', address: '198.51.100.71' };
      const [victim] = (await traceTo('lab', to.address)).path[2].split('/');
      await asMembers(['dc-0/1', 'dc-7/1'], async ([sender, receiver]) => {
        const traffic = new SteadyTraffic(sender, receiver, (bytes) => udpFrame(from, to, bytes));
        await traffic.flowing();
        switches[victim].process.kill('SIGKILL');
        const cubes = exchange.client.service(v1.HypercubeServiceService);
        await waitFor(`${victim} to be avoided`, async () =>
          (await cubes.listHypercubes()).cubes[0].avoidedNodes.includes(Number(victim.at(-1))),
        );
        const report = await traffic.stop();
        expect(report.lost).toBeGreaterThan(0);
        expect(report.duplicated).toBe(0);
      });
    });
  });
}
