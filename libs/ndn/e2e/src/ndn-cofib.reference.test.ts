import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { syntheticPrefixes } from '@fixp/ndn/cofib';
import { formatName, type Name, parseName } from '@fixp/ndn/p4nf';
import type { InterfaceMember } from '@fixp/p4/ports';
import { describeOnBmv2, Bmv2Lab } from '@fixp/bmv2-harness';
import { waitFor } from '@fixp/util';
import { collidingLabels } from '../../cofib/src/collisions.test-support.js';
import { interestFrame } from './support/ndn-frames.js';

describeOnBmv2('the CoFIB on BMv2', () => {
  const consumerMac = '02:00:00:00:00:01';
  const sites = [...syntheticPrefixes(300, 1)].map(formatName);
  const [first, second] = collidingLabels.map((label) => `/com/${label}`);
  /** `near` is on BMv2 with the consumer, and `far` on the embedded switch. */
  const routes = {
    near: ['/', '/both', '/a/b/c/d/e/f/g/h', first, ...sites.slice(0, 150)],
    far: [
      '/com',
      '/both',
      '/a/32=b',
      '/a/b/c/d/e/f/g/h/i',
      '/longer/com',
      second,
      ...sites.slice(150),
    ],
  };
  const received: Record<string, Buffer[]> = { near: [], far: [] };
  const ends: Record<string, InterfaceMember> = {};
  let lab: Bmv2Lab;

  beforeAll(async () => {
    lab = await Bmv2Lab.open();
    await lab.addCables('consumer', 'near', 'far', 'trunk', 'npc');
    for (const name of ['consumer', 'near', 'far']) {
      ends[name] = await lab.openEnd(name);
      ends[name].listen((frame) => received[name]?.push(frame));
    }
    const { address } = await lab.startSwitch({
      1: 'consumer',
      2: 'near',
      31: 'trunk',
      480: 'npc',
    });
    await lab.startExchange(
      {
        name: 'test',
        switches: {
          bmv2: { p4runtime: address, helpers: { ndn: { interface: 'npc-end' } } },
          ours: {},
        },
        links: [{ 'bmv2/31': { interface: 'trunk' }, 'ours/31': { interface: 'trunk-end' } }],
        members: {
          consumer: { ports: { 'bmv2/1': { interface: 'consumer', mac: consumerMac, ndn: {} } } },
          near: { ports: { 'bmv2/2': { interface: 'near', ndn: { routes: routes.near } } } },
          far: { ports: { 'ours/1': { interface: 'far', ndn: { routes: routes.far } } } },
        },
      },
      { planes: ['ndn'] },
    );
  });

  afterAll(() => lab?.close());

  test('each Interest reaches the origins of its longest prefix, and no other member', async () => {
    const all = Object.entries(routes).flatMap(([member, uris]) =>
      uris.map((uri) => ({ member, prefix: parseName(uri) })),
    );
    const originsOf = (name: Name) => {
      const matching = all.filter(({ prefix }) => name.startsWith(prefix));
      const longest = Math.max(...matching.map(({ prefix }) => prefix.length));
      return matching.filter(({ prefix }) => prefix.length === longest).map(({ member }) => member);
    };
    const reachedBy = (name: Name) =>
      Object.keys(received).flatMap((member) =>
        received[member].filter((frame) => frame.includes(name, 0, 'latin1')).map(() => member),
      );
    const crossed = sites.map((site) => site.replace(/^\/[^/]+/, '/net'));
    const names = [...routes.near.slice(1), ...routes.far, ...crossed].map((uri, index) =>
      parseName(`${uri}/n${index}`),
    );
    for (const name of names) {
      ends.consumer.send(interestFrame(consumerMac, name));
      await waitFor(formatName(name), () => reachedBy(name).length >= originsOf(name).length, {
        timeoutMs: 10_000,
        intervalMs: 1,
      });
    }
    expect(names.map(reachedBy)).toEqual(names.map(originsOf));
  });
});
