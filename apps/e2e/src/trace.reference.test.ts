import { v1 } from '@fixp/api';
import { Bmv2Lab, describeOnBmv2 } from '@fixp/bmv2-harness';
import { ethernetFrame } from '@fixp/frames';

describeOnBmv2('a trace of BMv2', () => {
  const numbers = [1, 2, 3];
  const ethertype = 0x1234;
  const macOf = (number) => `02:00:00:00:00:0${number}`;
  let lab, exchange;

  beforeAll(async () => {
    lab = await Bmv2Lab.open();
    const { address } = await lab.startSwitch();
    const members = numbers.map((number) => {
      const ip = { addresses: [`192.0.2.${number}`] };
      const port = { mac: macOf(number), ip, guest: { ethertypes: [ethertype] } };
      const peering = number === 3 ? { ip: { except: ['m1'] } } : {};
      return [`m${number}`, { peering, ports: { [`bmv2/${number}`]: port } }];
    });
    exchange = await lab.startExchange({
      name: 'test',
      switches: { bmv2: { p4runtime: address } },
      members: Object.fromEntries(members),
    });
  });

  afterAll(() => lab?.close());

  async function fateOf(request) {
    const { hops } = await exchange.client.service(v1.TraceServiceService).trace(request);
    return hops.flatMap(({ exits, problem }) =>
      problem ? [problem] : exits.map(({ reason, member }) => reason || member || 'the plane'),
    );
  }

  test.each([
    ['192.0.2.2', 'm2'],
    ['192.0.2.3', 'not_peering'],
    ['192.0.2.9', 'ip_unknown_mac'],
  ])('reads exact entries: %s ends at %s', async (destination, fate) => {
    expect(await fateOf({ fromMember: 'm1', destination })).toEqual([fate]);
  });

  test('reads prefixes, groups and meters', async () => {
    const guests = exchange.client.service(v1.GuestServiceService);
    await guests.claimGuest({ ethertype, name: 'test', leaseSeconds: 600 });
    const flow = { match: { payloadPrefix: Buffer.from('news') }, ports: ['bmv2/2', 'bmv2/3'] };
    await guests.writeGuestFlows({ ethertype, set: [flow] });
    const saying = (text) => ({
      port: 'bmv2/1',
      frame: ethernetFrame(macOf(9), macOf(1), ethertype, Buffer.from(text)),
    });
    expect(await fateOf(saying('newsreel'))).toEqual(['m2', 'm3']);
    expect(await fateOf(saying('sport'))).toEqual(['the plane']);
    expect(await fateOf({ ...saying('sport'), burst: 600 })).toEqual(['punt_rate_exceeded']);
  });
});
