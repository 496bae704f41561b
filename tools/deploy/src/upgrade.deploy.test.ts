import { readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { startExchange } from '@fixp/exchange-harness';
import { udpFrame } from '@fixp/frames';
import { runCli, temporaryFolder } from '@fixp/test-kit';
import { packagePath } from '@fixp/util';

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
    } finally {
      await exchange.stop();
      rmSync(data, { recursive: true });
    }
  },
);
