import { addressAnnouncement, neighbourMessage } from '@fixp/frames';
import { macOf, TestLan, threeRouters, v6 } from './lan.test-support.js';

const address = 'fe80::7556:d048:cc65:44e8';
const at = (port, own = address) => ({ mac: macOf(port), address: own, isRouter: true });
const duplicateTest = (port, own = address) =>
  neighbourMessage('solicitation', at(port, '::'), { address: own });
const question = (own = address) => neighbourMessage('solicitation', v6(1), { address: own });
const answer = (port, own = address) => neighbourMessage('advertisement', at(port, own), v6(1));
const flooded = [2, 3].map((port) => ({ port, frame: question() }));

/** Each way in which a router can give the address as its own. */
const claims = [
  ['a test for duplicates', duplicateTest],
  ['a question', (port) => neighbourMessage('solicitation', at(port), { address: v6(1).address })],
  ['a unicast solicitation', (port) => neighbourMessage('solicitation', at(port), v6(1))],
  ['an advertisement', answer],
  ['an announcement', (port) => addressAnnouncement(at(port))],
];

let lan;
beforeEach(async () => {
  lan = await new TestLan().configure(threeRouters());
});

const expectOwner = async (port, own = address) =>
  expect(await lan.send(1, question(own))).toEqual([{ port: 1, frame: answer(port, own) }]);

test.each(claims)('an address is learned from %s, and peers are told', async (_, claim) => {
  await lan.send(2, claim(2));
  await expectOwner(2);
  expect(lan.announced).toEqual(
    [1, 3].map((port) => ({ port, frame: addressAnnouncement(at(2)) })),
  );
});

test.each(claims)('no other port takes it over with %s, even after a restart', async (_, claim) => {
  await lan.send(2, duplicateTest(2));
  lan.restart();
  await lan.configure(threeRouters());
  expect((await lan.send(3, claim(3))).filter(({ port }) => port !== 3)).toEqual([]);
  await expectOwner(2);
});

test('of two claims that are punted before either is stored, the first wins', async () => {
  await Promise.all([lan.send(2, duplicateTest(2)), lan.send(3, duplicateTest(3))]);
  await expectOwner(2);
});

test('a router that the exchange has not heard is asked, and can answer with no plane', () => {
  expect(lan.harness.send(1, question())).toEqual(flooded);
  expect(lan.harness.send(2, answer(2))).toContainEqual({ port: 1, frame: answer(2) });
});

test('its own questions are answered with no plane too', () => {
  const asked = neighbourMessage('solicitation', at(2), { address: v6(1).address });
  const frame = neighbourMessage('advertisement', { ...v6(1), isRouter: true }, at(2));
  expect(lan.harness.send(2, asked)).toContainEqual({ port: 2, frame });
});

test('a test for duplicates shows the address to no other member', async () => {
  expect(await lan.send(2, duplicateTest(2))).toEqual([]);
});

test("a question from another port's address is not passed on", async () => {
  const forged = neighbourMessage('solicitation', at(1, v6(3).address), { address });
  expect(await lan.send(1, forged)).toEqual([]);
  expect(lan.harness.drops()).toEqual({ forged_neighbour: 1 });
});

test("no port gets the address that another's MAC makes, nor one that is not link-local", async () => {
  await lan.configure(threeRouters(({ ports }) => ports[1].planes.ip.addresses.pop()));
  await lan.send(3, duplicateTest(3, 'fe80::ff:fe00:2'));
  await lan.send(3, duplicateTest(3, '2001:db8::99'));
  expect([...lan.rows]).toEqual([]);
  await lan.send(2, duplicateTest(2, 'fe80::ff:fe00:2'));
  await expectOwner(2, 'fe80::ff:fe00:2');
});

test('the exchange file overrules what was learned', async () => {
  await lan.send(2, duplicateTest(2));
  await lan.configure(threeRouters(({ ports }) => ports[2].planes.ip.addresses.push(address)));
  await expectOwner(3);
});

test('a port that loses IP and gets it back has its address again', async () => {
  await lan.send(2, duplicateTest(2));
  await lan.configure(threeRouters(({ ports }) => delete ports[1].planes.ip));
  await lan.send(3, duplicateTest(3, 'fe80::3'));
  await lan.configure(threeRouters());
  await expectOwner(2);
});

test('an address is free again once its port has no IP', async () => {
  await lan.send(2, duplicateTest(2));
  await lan.configure(threeRouters(({ ports }) => delete ports[1].planes.ip));
  await lan.send(3, duplicateTest(3));
  await expectOwner(3);
});

test('a port keeps its newest eight, learns them at a limited rate, and costs no other its own', async () => {
  await lan.send(2, duplicateTest(2));
  const claimMany = async (first) => {
    for (let number = first; number < first + 50; number++) {
      await lan.send(3, duplicateTest(3, `fe80::${number}`));
    }
  };
  await claimMany(100);
  expect(lan.announced.length).toBeLessThan(2 * 25);
  lan.restart();
  await lan.configure(threeRouters());
  await claimMany(200);
  expect([...lan.rows.keys()]).toEqual([
    address,
    ...Array(8).fill(expect.stringMatching(/::2\d\d/)),
  ]);
});

test('the looking glass shows it as learned', async () => {
  await lan.send(2, duplicateTest(2));
  const { routes } = lan.controller.resolve({ destination: address, fromMember: 'm1' });
  expect(routes).toMatchObject([{ destination: address, port: 's/2', origin: 'learned' }]);
});
