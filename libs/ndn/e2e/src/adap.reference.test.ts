import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { readAdap } from '@fixp/ndn/adap';
import { npcMac } from '@fixp/ndn/forwarder';
import { ndnEthertype, parseName } from '@fixp/ndn/p4nf';
import { encodeData } from '@fixp/ndn/wire';
import type { InterfaceMember } from '@fixp/p4/ports';
import { describeOnBmv2, Bmv2Lab } from '@fixp/bmv2-harness';
import { type TestExchange } from '@fixp/exchange-harness';
import { ethernetFrame, internetChecksum } from '@fixp/frames';
import { waitFor } from '@fixp/util';
import { interestFrame } from './support/ndn-frames.js';

describeOnBmv2('NDN-ADAP on BMv2', () => {
  const mac = '02:00:00:00:00:01';
  const adapAt = 26;
  /** In a row, each with a member of its name. All but `bmv2` are embedded switches. */
  const edges = ['first', 'left', 'bmv2', 'right'];
  const routes = { first: ['/ends'], left: [], bmv2: ['/pair'], right: ['/ends', '/pair'] };
  /** Listening here hears what BMv2 sends on its links. */
  const links = ['leftward', 'rightward'];
  const ends: Record<string, InterfaceMember> = {};
  const heard: Record<string, Buffer[]> = {};
  let lab: Bmv2Lab, exchange: TestExchange;

  const framesAt = (end: string, name: string) =>
    heard[end].filter((frame) => frame.includes(name, 0, 'latin1'));
  const arrival = (end: string, name: string) =>
    waitFor(`${name} at ${end}`, () => framesAt(end, name)[0], { timeoutMs: 10_000 });

  beforeAll(async () => {
    lab = await Bmv2Lab.open();
    await lab.addCables(...edges, ...links, 'npc');
    for (const name of [...edges, ...links]) {
      heard[name] = [];
      ends[name] = await lab.openEnd(name);
      ends[name].listen((frame) => heard[name].push(Buffer.from(frame)));
    }
    const { address } = await lab.startSwitch({
      1: 'bmv2',
      31: 'leftward',
      32: 'rightward',
      480: 'npc',
    });
    const member = (name: string) => ({
      ports: { [`${name}/1`]: { interface: name, ndn: { routes: [`/${name}`, ...routes[name]] } } },
    });
    exchange = await lab.startExchange(
      {
        name: 'test',
        ndn: { core: 'adap' },
        switches: {
          ...Object.fromEntries(edges.map((name) => [name, {}])),
          bmv2: { p4runtime: address, helpers: { ndn: { interface: 'npc-end' } } },
        },
        links: [
          ['first/32', 'left/31'],
          { 'bmv2/31': { interface: 'leftward' }, 'left/32': { interface: 'leftward-end' } },
          { 'bmv2/32': { interface: 'rightward' }, 'right/31': { interface: 'rightward-end' } },
        ],
        members: Object.fromEntries(edges.map((name) => [name, member(name)])),
      },
      { planes: ['ndn'] },
    );
  });

  afterAll(() => lab?.close());

  test.each([
    ['pushes and strips', 'bmv2', '/first', ['first']],
    ['pops', 'first', '/right', ['right']],
    ['copies to its NPC and a link', 'first', '/pair', ['bmv2', 'right']],
    ['rebuilds', 'left', '/ends', ['first', 'right']],
    ['starts a multicast', 'bmv2', '/ends', ['first', 'right']],
  ])('it %s', async (_, consumer, prefix, origins) => {
    for (const bytes of [1000, 1001]) {
      const name = parseName(`${prefix}/${consumer}/${bytes}`);
      ends[consumer].send(interestFrame(mac, name));
      await Promise.all(origins.map((origin) => arrival(origin, name)));
      const data = encodeData({ name, content: Buffer.alloc(bytes, 0xc3) });
      ends[origins.at(-1)!].send(ethernetFrame(npcMac, mac, ndnEthertype, data));
      expect((await arrival(consumer, name)).includes(data)).toBe(true);
      const sent = links.flatMap((link) => framesAt(link, name));
      expect(sent.filter((frame) => !readAdap(frame, adapAt))).toEqual([]);
      expect(new Set(sent.map((frame) => internetChecksum(frame.subarray(adapAt))))).toEqual(
        new Set([0]),
      );
    }
  });

  test('it drops and counts a corrupted packet', async () => {
    const name = parseName('/right/corrupted');
    ends.first.send(interestFrame(mac, name));
    const frame = await arrival('rightward', name);
    frame[frame.length - 1] ^= 1;
    ends.rightward.send(frame);
    await waitFor('the drop', async () => (await exchange.drops('bmv2/32')).adap_corrupted);
    expect(await exchange.drops('bmv2/32')).toEqual({ adap_corrupted: 1 });
  });
});
