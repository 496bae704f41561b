import { randomBytes } from 'node:crypto';
import { v1 } from '@fixp/api';
import type { Demo, DemoContext } from '@fixp/cli-kit';
import { FixpClient } from '@fixp/client';
import { parseMac, waitFor } from '@fixp/util';
import { announce, splitFile, withdraw, XiaHost } from '@fixp/xia/host';
import {
  broadcastMac,
  type Dag,
  dagTo,
  deriveXid,
  encodeEthernet,
  encodeXip,
  Ethertype,
  generateKey,
  hashedXid,
  type Xid,
  XidType,
} from '@fixp/xia/xip';

const leaseSeconds = 60;
const domainOf = (member: string): Xid => hashedXid(XidType.AD, member);

export const demo: Demo = {
  title: 'XIA',

  extend({ north, south, east }) {
    north.xia = { routes: [domainOf('north')] };
    south.xia = { routes: [domainOf('south')] };
    east.xia = { routes: [domainOf('east')] };
  },

  async run(context) {
    const hosts = ['north', 'south', 'east'].map((name) => {
      const { end, port } = context.member(name);
      return new XiaHost(end, parseMac(port.mac ?? ''), { mtu: port.mtu });
    });
    const [north, south, east] = hosts;
    try {
      for (const host of hosts) {
        await announce(host.routes, [host.identity], leaseSeconds);
      }
      return [...(await reachService(north, south, east)), await fetchTwice(north, south, context)];
    } finally {
      hosts.forEach((host) => host.stop());
    }
  },

  background: {
    extend({ sender, receiver }) {
      sender.xia = {};
      receiver.xia = { routes: [domainOf('receiver')] };
    },

    start({ member }) {
      const { end, port } = member('sender');
      const destination = dagTo(domainOf('receiver'), []);
      const addresses = { destination: broadcastMac, source: parseMac(port.mac ?? '') };
      return (payload) =>
        end.send(
          encodeEthernet({
            ...addresses,
            ethertype: Ethertype.Xip,
            payload: encodeXip({ destination, payload }),
          }),
        );
    },
  },
};

async function reachService(north: XiaHost, south: XiaHost, east: XiaHost): Promise<string[]> {
  const key = generateKey('ed25519');
  const sid = deriveXid(XidType.SID, key);
  const address = dagTo(sid, [domainOf('south')]);

  east.xids.add(sid);
  await announce(east.routes, [{ xid: sid, key }], leaseSeconds);
  await expectEcho(north, address);

  east.xids.delete(sid);
  south.xids.add(sid);
  await withdraw(east.routes, [sid]);
  await expectEcho(north, address);
  return [
    "east proved the key of a SID and announced it, and answered north's echo",
    "east withdrew it, and the same address reached south by the DAG's fallback",
  ];
}

async function expectEcho(host: XiaHost, address: Dag): Promise<void> {
  const { outcome } = await host.ping(address, { timeoutMs: 10_000 });
  if (outcome !== 'reply') {
    throw new Error(`An XCMP echo got no reply: ${outcome}`);
  }
}

async function fetchTwice(
  north: XiaHost,
  south: XiaHost,
  { connection }: DemoContext,
): Promise<string> {
  const file = randomBytes(20_000);
  const { root } = splitFile(file);
  const address = dagTo(root, [domainOf('south')]);
  south.chunks.set(root, file);
  await north.fetchFile(address);

  const client = new FixpClient(connection);
  try {
    const xia = client.service(v1.XiaServiceService);
    await waitFor('the chunk to be cached', async () => {
      return (await xia.listXiaRoutes({ startsWith: root })).routes.length > 0;
    });
    await client.settle();
  } finally {
    client.close();
  }
  south.stop();
  const { bytes } = await north.fetchFile(address);
  return `north fetched ${bytes.length} bytes by CID from south, then from the cache with south off`;
}
