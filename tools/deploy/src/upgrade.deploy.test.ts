import { readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'yaml';
import { v1 } from '@fixp/api';
import { startExchange } from '@fixp/exchange-harness';
import { udpFrame } from '@fixp/frames';
import { runCli, temporaryFolder } from '@fixp/test-kit';
import { packagePath } from '@fixp/util';

const accepted = v1.GlassRouteState.GLASS_ROUTE_STATE_ACCEPTED;
const folder = packagePath('tools', 'deploy', 'fixtures');

test.each(readdirSync(folder).filter((name) => !name.includes('-samples')))(
  'this release runs the exchange that is stored in %s',
  async (name) => {
    const data = temporaryFolder();
    expect(await runCli(['restore', join(folder, name), '--data', data])).toMatchObject({
      code: 0,
    });
    const exchange = await startExchange(undefined, { data });
    try {
      const from = { mac: '02:00:00:00:00:01', address: '192.0.2.1' };
      const to = { mac: '02:00:00:00:00:02', address: '192.0.2.2' };
      const frame = udpFrame(from, to, Buffer.from('upgraded'));
      const south = await exchange.member('edge-b/1');
      (await exchange.member('edge-a/1')).send(frame);
      expect(await south.next((received) => received.includes('upgraded'))).toEqual(frame);
      const { tokens } = await exchange.client.access.listTokens({});
      expect(tokens).toContainEqual(expect.objectContaining({ name: 'north', member: 'north' }));

      // What was stored under a name follows its member through a rename, a removal and a rollback.
      const { client } = exchange;
      const ownersOfState = async () => [
        (await client.access.listTokens({})).tokens.find((token) => !token.revokeTime)?.member,
        ...(await Promise.all(
          ['etarch', 'xia'].map(async (architecture) => {
            const glass = client.service(v1.LookingGlassServiceService);
            const { routes } = await glass.listGlassRoutes({ architecture, state: accepted });
            return routes.find(({ port, origin }) => port === 'edge-a/1' && origin !== 'static')
              ?.member;
          }),
        )),
      ];
      const { file, revision } = await client.exchange.getRevision();
      await client.apply(file.replace(/(?<=[ [])north\b(?![/-])/g, 'boreal'));
      expect(await ownersOfState()).toEqual(['boreal', 'boreal', 'boreal']);
      await client.apply(JSON.stringify({ ...parse(file), members: {} }));
      expect(await ownersOfState()).toEqual([undefined, undefined, undefined]);
      await client.exchange.rollback({ revision: revision.number });
      expect(await ownersOfState()).toEqual(['north', 'north', 'north']);
    } finally {
      await exchange.stop();
      rmSync(data, { recursive: true });
    }
  },
);
