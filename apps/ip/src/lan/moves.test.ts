import { addressAnnouncement, arpMessage, neighbourMessage, udpFrame } from '@fixp/frames';
import { macOf, TestLan, threeRouters, v4, v6 } from './lan.test-support.js';

const newMac = macOf(9);
const announcement = (host, mac = host.mac) =>
  addressAnnouncement({ ...host, mac, isRouter: true });
const toPorts = (ports, frame) => ports.map((port) => ({ port, frame }));
const second = (settings) => threeRouters(({ ports }) => Object.assign(ports[1], settings));
const questions = [
  [v4, (from, { address }) => arpMessage('request', from, { address })],
  [v6, (from, { address }) => neighbourMessage('solicitation', from, { address })],
];

let lan;
beforeEach(async () => {
  lan = await new TestLan().configure(threeRouters());
});

test.each([
  ['gratuitous ARP', (host) => announcement(v4(host), macOf(2))],
  [
    'a broadcast ARP reply',
    (host) => arpMessage('reply', { ...v4(host), mac: macOf(2) }, { address: v4(host).address }),
  ],
  ['an unsolicited advertisement', (host) => announcement(v6(host), macOf(2))],
])("%s reaches peers, for the sender's own address alone", async (_, frameFor) => {
  expect(await lan.send(2, frameFor(2))).toEqual(toPorts([1, 3], frameFor(2)));
  expect([await lan.send(2, frameFor(3)), await lan.send(2, frameFor(8))]).toEqual([[], []]);
  expect(lan.harness.drops()).toEqual({ forged_neighbour: 1, unknown_neighbour: 1 });
});

test("a router cannot point its address at another's MAC by ARP", async () => {
  const frame = announcement(v4(2), macOf(3));
  frame[11] = 2;
  expect(await lan.send(2, frame)).toEqual([]);
  expect(lan.harness.drops()).toEqual({ forged_neighbour: 1 });
});

test('a new MAC is announced to the peers of its member, and nothing else is', async () => {
  expect(lan.announced).toEqual([]);
  const exchange = second({ mac: newMac });
  exchange.members[2].peering = { ip: { except: ['m2'] } };
  await lan.configure(exchange);
  await lan.configure(exchange);
  expect(lan.announced).toEqual(
    [v4, v6].map((host) => ({ port: 1, frame: announcement(host(2), newMac) })),
  );
});

test('so is an address that one revision removes and a later one gives to another port', async () => {
  const without = (ports) => ports[1].planes.ip.addresses.shift();
  await lan.configure(threeRouters(({ ports }) => without(ports)));
  await lan.configure(
    threeRouters(({ ports }) => ports[2].planes.ip.addresses.push(without(ports))),
  );
  expect(lan.announced).toEqual(toPorts([1, 2], announcement(v4(2), macOf(3))));
});

describe('while a port has two MACs', () => {
  beforeEach(() => lan.configure(second({ secondMac: newMac })));

  test.each(questions)('questions for it and from it are passed on (%#)', async (host, ask) => {
    const [inward, outward] = [ask(host(1), host(2)), ask({ ...host(2), mac: newMac }, host(3))];
    expect(await lan.send(1, inward)).toEqual(toPorts([2], inward));
    expect(await lan.send(2, outward)).toEqual(toPorts([3], outward));
    expect(await lan.send(1, ask({ ...host(3), mac: macOf(1) }, host(2)))).toEqual([]);
  });

  test.each([macOf(2), newMac])('%s gets frames and may announce itself', async (mac) => {
    const datagram = udpFrame(v4(1), { ...v4(2), mac }, Buffer.alloc(18));
    expect(await lan.send(1, datagram)).toEqual(toPorts([2], datagram));
    expect(await lan.send(2, announcement(v6(2), mac))).toHaveLength(2);
  });

  test('the exchange announces neither, until one is left', async () => {
    expect(lan.announced).toEqual([]);
    await lan.configure(second({ mac: newMac }));
    expect(lan.announced).toContainEqual({ port: 1, frame: announcement(v4(2), newMac) });
  });
});

test.each(questions)('an inactive port keeps its address, unanswered (%#)', async (host, ask) => {
  await lan.configure(second({ state: 'quarantine' }));
  expect(await lan.send(1, ask(host(1), host(2)))).toEqual([]);
  expect(await lan.send(3, announcement(host(2), macOf(3)))).toEqual([]);
  expect(lan.harness.drops()).toEqual({ unknown_neighbour: 1, forged_neighbour: 1 });
  expect(lan.announced).toEqual([]);
  await lan.configure(threeRouters());
  expect(lan.announced).toContainEqual({ port: 1, frame: announcement(host(2)) });
});
