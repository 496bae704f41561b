import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { status } from '@grpc/grpc-js';
import { busV1 } from '@fixp/api';
import { startExchange } from '@fixp/exchange-harness';
import { udpFrame } from '@fixp/frames';
import { Bus, packetInTopic, packetOutTopic, revisionTopic, syncCall } from '@fixp/service-kit';
import { withDatabase } from '@fixp/supervisor';
import { exampleFile, runCli, temporaryFolder } from '@fixp/test-kit';
import { waitFor } from '@fixp/util';

const folder = temporaryFolder();
const file = exampleFile('ip-xia.yaml');
let exchange;

beforeAll(async () => {
  exchange = await startExchange(file, { replicas: 2, natsNodes: 3 });
});

afterAll(async () => {
  await exchange?.stop();
  rmSync(folder, { recursive: true });
});

async function expectForwarding(southMac) {
  const [north, south] = [await exchange.member('edge-a/1'), await exchange.member('edge-b/1')];
  const from = { mac: '02:00:00:00:00:01', address: '192.0.2.1' };
  const frame = udpFrame(from, { mac: southMac, address: '192.0.2.2' }, Buffer.from('hello'));
  north.send(frame);
  expect(await south.next((received) => received.includes('hello'))).toEqual(frame);
}

describe("with the XIA plane's credentials", () => {
  let bus;
  const refusals = [];

  beforeAll(async () => {
    const environment = { ...exchange.supervisor.credentialsOf('xia'), FIXP_LOG_LEVEL: 'silent' };
    bus = await Bus.connect({ name: 'xia', environment });
    void (async () => {
      for await (const { error } of bus.nats.status()) {
        refusals.push(`${error?.operation} ${error?.subject}`);
      }
    })();
  });

  afterAll(() => bus.close());

  const refusal = (text) => waitFor(`NATS to refuse: ${text}`, () => refusals.includes(text));

  test("one can send its own wishes, and not another plane's", async () => {
    const stale = busV1.WishRequest.create({ epoch: 1n });
    const answerTo = (plane) => bus.request(syncCall(plane), stale).catch(({ code }) => code);
    expect(await answerTo('ip')).toBe(status.PERMISSION_DENIED);
    expect(await answerTo('xia')).toBe(status.FAILED_PRECONDITION);
  });

  test("one sees its own packets, and not another plane's", async () => {
    const seen = [];
    for (const plane of ['ip', 'xia']) {
      bus.subscribe(packetInTopic(plane), () => seen.push(plane));
    }
    await refusal('subscription fixp.ip.packets');
    await waitFor('a packet', () => {
      ['ip', 'xia'].forEach((plane) => exchange.bus.publish(packetInTopic(plane), { packets: [] }));
      return seen.length > 0;
    });
    expect(seen).not.toContain('ip');
  });

  test.each([
    ['publish', packetOutTopic('ip').subject],
    ['publish', revisionTopic.subject],
    ['publish', '$KV.fixp_leases.ip'],
    ['publish', '$JS.API.STREAM.CREATE.KV_fixp_leases'],
    ['subscription', 'fixp.>'],
    ['subscription', '_INBOX.exchange.>'],
  ])('NATS refuses a %s on %s', async (operation, subject) => {
    bus.nats[operation === 'publish' ? 'publish' : 'subscribe'](subject);
    expect(await refusal(`${operation} ${subject}`)).toBe(true);
  });

  test('one can read its own schema, and no other', async () => {
    await withDatabase(exchange.supervisor.credentialsOf('xia').DATABASE_URL, async (client) => {
      expect((await client.query('SELECT FROM xia._fixp_leader')).rowCount).toBe(1);
      for (const query of [
        'SELECT FROM ip._fixp_leader',
        'SELECT FROM exchange."Token"',
        'SET ROLE fixp_ip',
        'CREATE TABLE public.mine ()',
      ]) {
        await expect(client.query(query)).rejects.toThrow('permission denied');
      }
    });
  });
});

test('a standby takes over from a frozen leader, which gives up when it wakes', async () => {
  const frozen = await exchange.leaderOf('fabric');
  const { restarts } = frozen;
  frozen.signal('SIGSTOP');
  await exchange.leaderOf('fabric', frozen);
  await exchange.apply(file.replace('02:00:00:00:00:02', '02:00:00:00:00:22'));
  frozen.signal('SIGCONT');
  await waitFor('the old leader to exit', () => frozen.restarts > restarts);
  await expectForwarding('02:00:00:00:00:22');
});

test('a backup of a running exchange restores into a new folder, which then forwards', async () => {
  const [backup, data] = [join(folder, 'fixp.backup'), join(folder, 'restored')];
  expect(await exchange.cli(['backup', backup])).toMatchObject({ code: 0 });
  const refusal = await exchange.cli(['restore', backup, '--replace']);
  expect(refusal).toMatchObject({ code: 1, stderr: expect.stringContaining('Stop the exchange') });
  const { model } = exchange;
  await exchange.stop();

  expect(await runCli(['restore', backup, '--data', data])).toMatchObject({ code: 0 });
  exchange = await startExchange(undefined, { data });
  expect(exchange.model).toEqual(model);
  await expectForwarding('02:00:00:00:00:22');
});
