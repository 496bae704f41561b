import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { startExchange } from '@fixp/exchange-harness';
import { findObject, nameOf, NdnClient, serveObject } from '@fixp/ndn/client';
import { spawnCli } from '@fixp/test-kit';
import { parseMac } from '@fixp/util';
import { announce, splitFile, XiaHost } from '@fixp/xia/host';
import { dagTo, formatAddress, parseAddress } from '@fixp/xia/xip';

const port = (vni, ndn) => ({
  [`edge/${vni}`]: {
    vxlan: { listen: `127.0.0.1:${14000 + vni}`, remote: `127.0.0.1:${24000 + vni}`, vni },
    ndn,
    xia: {},
  },
});
const withFace = (vni, prefix) =>
  port(vni, { faces: [`tcp://127.0.0.1:${16300 + vni}`], allow: [prefix] });

/** The second gateway's port has no faces, so it speaks NDN on Ethernet. */
export const exchangeFile = {
  name: 'gateways',
  switches: { edge: {} },
  members: {
    gateway: { ports: withFace(1, '/gw') },
    north: { ports: withFace(2, '/north') },
    south: { ports: withFace(3, '/south') },
    aloof: { peering: { except: ['gateway'] }, ports: withFace(4, '/aloof') },
    second: { ports: port(5, { allow: ['/second'] }) },
  },
};

export async function sha256(chunks) {
  const hash = createHash('sha256');
  for await (const chunk of chunks) {
    hash.update(chunk);
  }
  return hash.digest('hex');
}

/** A web server whose `pages` are bytes or handlers, by path. It notes each request. */
export async function startOrigin() {
  const [pages, requests] = [new Map(), []];
  const server = createServer((request, response) => {
    requests.push(request.url);
    const page = pages.get(request.url);
    if (typeof page === 'function') {
      page(request, response);
    } else {
      response.statusCode = page ? 200 : 404;
      response.end(page);
    }
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const close = () => server.close().closeAllConnections();
  return { pages, requests, close, url: `http://127.0.0.1:${server.address().port}` };
}

export async function startGateway(exchange, portName, flags, env = {}) {
  const words = ['gateway', '--port', portName, '--listen', '127.0.0.1:0', ...flags];
  const cli = spawnCli(words, { env: { FIXP_DATA: exchange.data, ...env } });
  await cli.printed(/^Ready.*\n/);
  const [url] = /http:\S+/.exec(cli.output.stdout);
  return {
    ...cli,
    url,
    get: (path, options) => fetch(url + path, options),
    names: async (path) => (await (await fetch(`${url}/names${path}`)).json())[0],
    stop() {
      cli.child.kill();
      return cli.ended;
    },
  };
}

export async function joinAs(exchange, name, number) {
  const { port } = await exchange.client.members.getPort({ name: `edge/${number}` });
  const ndn = await NdnClient.connect(port.architectures.ndn.faces[0]);
  await ndn.register(nameOf(`/${name}`));
  const xia = new XiaHost(await exchange.member(port.name), parseMac(`02:00:00:00:00:0${number}`));
  // The member's end would keep the last 200,000 frames.
  const end = await exchange.member(port.name);
  end.listen(() => end.clear());
  await announce(xia.routes, [xia.identity], 3600);
  return {
    ndn,
    xia,
    putNdn: (uri, bytes) => serveObject(ndn, nameOf(uri), bytes, 7900),
    putXia(bytes) {
      const { root, chunks } = splitFile(bytes);
      chunks.forEach((chunk, cid) => xia.chunks.set(cid, chunk));
      return formatAddress(dagTo(root, [xia.identity.xid]));
    },
    getNdn: async (uri, options) => sha256((await findObject(ndn, nameOf(uri), options)).chunks),
    getXia: async (address) => sha256(await xia.openFile(parseAddress(address))),
  };
}

export const xiaPath = (address) => `/xia/${encodeURIComponent(address)}`;

/** An exchange with three members, an origin whose `/www/` is `/gw/www`, and a gateway. */
export async function startLab(flags = [], env = {}) {
  const exchange = await startExchange(exchangeFile);
  const origin = await startOrigin();
  const mapping = ['--origin', `/gw/www=${origin.url}/www`, '--xia-prefix', '/gw/xia'];
  const [gateway, north, south, aloof] = await Promise.all([
    startGateway(exchange, 'edge/1', [...mapping, ...flags], env),
    ...['north', 'south', 'aloof'].map((name, index) => joinAs(exchange, name, index + 2)),
  ]);
  async function stop() {
    origin.close();
    await Promise.all([gateway.stop(), ...[north, south, aloof].map(({ ndn }) => ndn.close())]);
    await exchange.stop();
  }
  return { exchange, origin, gateway, north, south, aloof, stop };
}

/** Each publishes bytes in one architecture, and gives the hash of what arrives in another. */
export const directions = {
  async 'NDN to HTTP'({ north, gateway }, label, bytes) {
    north.putNdn(`/north/${label}`, bytes);
    return bodyHash(await gateway.get(`/ndn/north/${label}`));
  },
  async 'XIA to HTTP'({ north, gateway }, _label, bytes) {
    return bodyHash(await gateway.get(xiaPath(north.putXia(bytes))));
  },
  'HTTP to NDN'({ origin, south }, label, bytes) {
    origin.pages.set(`/www/${label}`, bytes);
    return south.getNdn(`/gw/www/${label}`);
  },
  async 'HTTP to XIA'({ origin, gateway, south }, label, bytes) {
    origin.pages.set(`/www/${label}`, bytes);
    return south.getXia((await gateway.names(`/ndn/gw/www/${label}`)).xia);
  },
  'XIA to NDN'({ north, south }, _label, bytes) {
    const xids = north.putXia(bytes).match(/\w+:\w+/g);
    return south.getNdn(`/gw/xia/${xids.join('/')}`);
  },
  async 'NDN to XIA'({ north, gateway, south }, label, bytes) {
    north.putNdn(`/north/${label}`, bytes);
    return south.getXia((await gateway.names(`/ndn/north/${label}`)).xia);
  },
};

async function bodyHash(response) {
  if (response.status !== 200) {
    throw new Error(`${response.status}: ${await response.text()}`);
  }
  return sha256(response.body);
}
