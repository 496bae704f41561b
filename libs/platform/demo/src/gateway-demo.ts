// The gateway's part of `fixp demo`. Unlike an architecture's part, it stays up afterwards.
import type { DemoFile, DemoPort } from '@fixp/cli-kit';
import { VxlanMember } from '@fixp/frames';
import { runGateway, xiaPathOf } from '@fixp/gateway/core';
import { nameOf, NdnClient, serveObject } from '@fixp/ndn/client';
import { parseMac } from '@fixp/util';
import { LeaseRenewer, XiaHost } from '@fixp/xia/host';
import { cidOf, dagTo, formatAddress } from '@fixp/xia/xip';
import { pageOf, picture } from './gateway-page.js';
import { loopbackTunnels } from './tunnels.js';

const ports = { gateway: 'edge-a/20', publisher: 'edge-b/20' };
const pageName = '/br/publisher/index.html';
const segmentBytes = 7900;
const leaseSeconds = 300;

/** Adds two members: the gateway, and the publisher of a page and a picture. */
export async function addGateway(file: DemoFile, freePort: () => Promise<number>): Promise<void> {
  const vxlan = loopbackTunnels(freePort, 200);
  for (const [index, [member, name]] of Object.entries(ports).entries()) {
    const port: DemoPort = {
      vxlan: await vxlan(),
      mac: `02:00:00:00:02:0${index}`,
      ndn: { faces: [`tcp://127.0.0.1:${await freePort()}`], allow: [`/br/${member}`] },
      xia: {},
    };
    file.members[member] = { ports: { [name]: port } };
  }
}

/**
 * Serves the page through a gateway for as long as `work` takes. That is given the page's URL, and
 * a line for each thing that arrived. Throws if anything did not.
 */
export async function withGatewayPage(
  file: DemoFile,
  data: string,
  work: (url: string, arrived: string[]) => Promise<unknown>,
): Promise<void> {
  const { vxlan, mac = '', mtu, ndn } = file.members.publisher.ports[ports.publisher];
  const end = await VxlanMember.open(vxlan, { keep: 1 });
  const host = new XiaHost(end, parseMac(mac), { mtu });
  const renewer = new LeaseRenewer(host.routes, [host.identity]);
  let client: NdnClient | undefined;
  try {
    const cid = cidOf(Buffer.from(picture));
    host.chunks.set(cid, Buffer.from(picture));
    await renewer.start(leaseSeconds, () => undefined);
    const address = formatAddress(dagTo(cid, [host.identity.xid]));

    const page = pageOf(pageName, address, xiaPathOf(address));
    client = await NdnClient.connect((ndn as { faces: string[] }).faces[0]);
    serveObject(client, nameOf(pageName), Buffer.from(page), segmentBytes);
    await client.register(nameOf(pageName));

    await runGateway({ data, port: ports.gateway, listen: '127.0.0.1:0' }, async (base) => {
      const url = `${base}/ndn${pageName}`;
      await expectText(url, page);
      await expectText(base + xiaPathOf(address), picture);
      await work(url, ['a web client got a page that came over NDN, and its picture over XIA']);
    });
  } finally {
    await Promise.allSettled([client?.close(), renewer.stop()]);
    await end.close();
  }
}

async function expectText(url: string, expected: string): Promise<void> {
  const response = await fetch(url);
  const text = await response.text();
  if (text !== expected) {
    throw new Error(`${url} gave ${response.status}: ${text.slice(0, 200).trim()}`);
  }
}
