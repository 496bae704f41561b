import { randomBytes } from 'node:crypto';
import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { startExchange } from '@fixp/exchange-harness';
import * as kit from '@fixp/test-kit';
import { waitFor } from '@fixp/util';
import { Nfd } from '../../../ndn/e2e/src/support/nfd.js';
import { exchangeFile, sha256, startGateway, startOrigin } from './gateway.test-support.js';

const tools = ['nfd', 'nfdc', 'ndnsec', 'ndncatchunks', 'ndnputchunks'];
const canRun = tools.every(kit.hasProgram) && !kit.whyNoNamespaces();

kit.describeIf(canRun, 'needs root, NFD and ndn-tools')('ndn-tools and the gateway', () => {
  let folder, network, exchange, origin, gateway, nfd;

  beforeAll(async () => {
    folder = kit.temporaryFolder();
    network = await kit.TestNetwork.open();
    const mac = '02:00:00:00:00:06';
    const host = await network.addVethHost('underlay', { mac, addresses: ['192.0.2.2/24'] });
    await network.exchange.ip('address add 192.0.2.1/24 dev underlay');
    const file = structuredClone(exchangeFile);
    file.members.north.ports['edge/2'].ndn.faces = ['udp://192.0.2.1:6363'];
    exchange = await startExchange(file, { fixedPorts: true });
    origin = await startOrigin();
    gateway = await startGateway(exchange, 'edge/1', ['--origin', `/gw/www=${origin.url}`]);
    nfd = await Nfd.start(host, { folder, identity: '/north' });
    const uri = 'udp4://192.0.2.1:6363';
    await nfd.run('nfdc', 'face', 'create', 'remote', uri);
    await nfd.run('nfdc', 'route', 'add', '/', uri);
    await nfd.run('nfdc', 'route', 'add', '/localhop/nfd', uri);
  });

  afterAll(async () => {
    origin?.close();
    await gateway?.stop();
    await exchange?.stop();
    await network?.close();
    rmSync(folder, { recursive: true });
  });

  async function catChunks(name) {
    const copy = join(folder, 'copy');
    await nfd.run('sh', '-c', 'ndncatchunks --quiet "$0" > "$1"', name, copy);
    return sha256([readFileSync(copy)]);
  }

  describe.each([0, 100e6])('with %i bytes', (size) => {
    test("ndncatchunks fetches an origin's object", async () => {
      const bytes = randomBytes(size);
      origin.pages.set(`/${size}`, bytes);
      expect(await catChunks(`/gw/www/${size}`)).toBe(await sha256([bytes]));
    });

    test('the web fetches from ndnputchunks', async () => {
      const bytes = randomBytes(size);
      nfd.spawn('ndnputchunks', '--quiet', `/north/${size}`).stdin.end(bytes);
      const response = await waitFor(
        'the object',
        () => gateway.get(`/ndn/north/${size}`).then((answer) => answer.ok && answer),
        { intervalMs: 200 },
      );
      expect(await sha256(response.body)).toBe(await sha256([bytes]));
    });
  });

  test('ndncatchunks fails for an object that the origin lacks', async () => {
    await expect(catChunks('/gw/www/missing')).rejects.toThrow('ended with');
  });

  test('ndncatchunks fetches from `fixp ndn put`', async () => {
    const words = ['ndn', 'put', '/south/file', '-', '--member', 'south'];
    const put = kit.spawnCli(words, { env: { FIXP_DATA: exchange.data }, input: 'hello' });
    try {
      await put.printed(/Serving/);
      expect(await catChunks('/south/file')).toBe(await sha256(['hello']));
    } finally {
      put.child.kill();
      await put.ended;
    }
  });
});
