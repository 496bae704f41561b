import { rmSync } from 'node:fs';
import { startExchange } from '@fixp/exchange-harness';
import * as kit from '@fixp/test-kit';
import {
  describeEpisode,
  differs,
  edgeOfFace,
  playEpisode,
  producers,
} from './differential/episode.js';
import { explain } from './differential/known-differences.js';
import { TestFace } from './differential/test-face.js';
import { Nfd } from './support/nfd.js';

const canRun = ['nfd', 'nfdc', 'ndnsec'].every(kit.hasProgram) && !kit.whyNoNamespaces();
const firstSeed = Number(process.env.FIXP_TEST_SEED ?? 1);
const episodes = 600;
const episodesAtOnce = 50;
const firstPort = 16_400;
const isUnexplained = (steps) => differs(steps.at(-1)) && !explain(steps);

kit.describeIf(canRun, 'needs root and NFD')('two edges, against one NFD', () => {
  let folder, network, exchange;
  const opened = [];

  beforeAll(async () => {
    folder = kit.temporaryFolder();
    network = await kit.TestNetwork.open();
    const settings = { mac: '02:00:00:00:00:02', addresses: ['192.0.2.2/24'] };
    const host = await network.addVethHost('nfd', settings);
    await network.exchange.ip('address add 192.0.2.1/24 dev nfd');
    await Nfd.start(host, { folder, takesRegistrations: true });
    const members = {};
    edgeOfFace.forEach((edge, face) => {
      const vxlan = { listen: `127.0.0.1:1400${face}`, remote: `127.0.0.1:2400${face}`, vni: 1 };
      const ndn = { faces: [`udp://127.0.0.1:${firstPort + face}`], allow: ['/test'] };
      const member = (members[face < producers ? 'producer' : `consumer${face}`] ??= { ports: {} });
      member.ports[`${edge}/${face + 1}`] = { vxlan, ndn };
    });
    const file = { name: 'test', switches: { a: {}, b: {} }, links: [['a/31', 'b/31']], members };
    exchange = await startExchange(file, { planes: ['ndn'], fixedPorts: true });
  });

  afterAll(async () => {
    opened.forEach((face) => face.close());
    await exchange?.stop();
    await network?.close();
    rmSync(folder, { recursive: true });
  });

  test('each face receives the same, but for the differences that the manual lists', async () => {
    const open = (connect) => Promise.all(edgeOfFace.map((_, face) => connect(face)));
    const sides = [];
    while (sides.length < episodesAtOnce) {
      const nfd = await open(() => TestFace.open('192.0.2.2', 6363));
      sides.push([nfd, await open((face) => TestFace.open('127.0.0.1', firstPort + face))]);
    }
    opened.push(...sides.flat(2));
    const seeds = Array.from(
      { length: episodes },
      (_, index) => firstSeed * episodes + index,
    ).values();
    const played = [];
    await Promise.all(
      sides.map(async ([nfd, fixp]) => {
        for (const seed of seeds) {
          const steps = await playEpisode(seed, `/test/${seed}`, nfd, fixp);
          // On a busy machine a late packet can meet a timer, but hardly twice.
          played.push(
            isUnexplained(steps)
              ? await playEpisode(seed, `/test/${seed}-again`, nfd, fixp)
              : steps,
          );
        }
      }),
    );

    const unexplained = played.filter(isUnexplained);
    expect(unexplained.slice(0, 3).map(describeEpisode).join('\n\n')).toBe('');
    expect(played.flat().filter(differs).length / played.flat().length).toBeLessThan(0.06);
    const agreed = played.flat().flatMap((step) => (differs(step) ? [] : step.nfd));
    for (const kind of ['interest', 'data', 'nack']) {
      expect(agreed.filter((packet) => packet.kind === kind).length).toBeGreaterThan(episodes / 4);
    }
  }, 240_000);
});
