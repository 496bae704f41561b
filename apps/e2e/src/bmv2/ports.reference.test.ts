import { v1 } from '@fixp/api';
import { Bmv2Lab, describeOnBmv2 } from '@fixp/bmv2-harness';
import { udpFrame } from '@fixp/frames';
import { waitFor } from '@fixp/util';

describeOnBmv2('ports on BMv2', () => {
  const keys = [{}, { rateLimit: '8k', secondMac: '02:00:00:00:01:02' }, { state: 'quarantine' }];
  const hosts = keys.map((_, index) => ({
    port: `bmv2/${index + 1}`,
    mac: `02:00:00:00:00:0${index + 1}`,
    address: `192.0.2.${index + 1}`,
  }));
  const [receiver, limited, quarantined] = hosts;
  const ends = [];
  let lab, exchange;

  beforeAll(async () => {
    lab = await Bmv2Lab.open();
    const cables = hosts.map((_, index) => [index + 1, `port${index + 1}`]);
    await lab.addCables(...cables.map(([, name]) => name));
    const { address } = await lab.startSwitch(Object.fromEntries(cables));
    for (const [, name] of cables) {
      ends.push(await lab.openEnd(name));
    }
    const ports = hosts.map(({ port, mac }, index) => [port, { mac, ip: {}, ...keys[index] }]);
    exchange = await lab.startExchange({
      name: 'test',
      switches: { bmv2: { p4runtime: address } },
      members: { all: { ports: Object.fromEntries(ports) } },
    });
  });

  afterAll(() => lab?.close());

  test('a limit lets its burst of ten frames pass, also from the second MAC', async () => {
    const frame = udpFrame({ ...limited, mac: keys[1].secondMac }, receiver, Buffer.alloc(1472));
    Array.from({ length: 20 }, () => ends[1].send(frame));
    const dropped = async () => (await exchange.drops(limited.port)).rate_limit_exceeded ?? 0;
    const passed = async () => (await exchange.traffic(receiver.port)).framesOut;
    await waitFor('every frame', async () => (await dropped()) + (await passed()) === 20);
    expect([10, 11]).toContain(await passed());
  });

  test('quarantine drops, and the link is unknown', async () => {
    ends[2].send(udpFrame(quarantined, receiver, Buffer.alloc(18)));
    await waitFor('the drop', async () => (await exchange.drops()).port_quarantined === 1);
    expect((await exchange.client.members.getPort({ name: receiver.port })).port).toMatchObject({
      link: v1.Health.HEALTH_UNSPECIFIED,
      linkProblem: expect.stringContaining('outside switch'),
    });
  });
});
