import { execFileSync } from 'node:child_process';
import { randomInt } from 'node:crypto';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { readFileSync, rmSync } from 'node:fs';
import * as net from 'node:net';
import { join } from 'node:path';
import * as tls from 'node:tls';
import { WebSocket } from 'ws';
import { v1 } from '@fixp/api';
import { startExchange } from '@fixp/exchange-harness';
import { parseName } from '@fixp/ndn/p4nf';
import * as wire from '@fixp/ndn/wire';
import * as kit from '@fixp/test-kit';
import { waitFor } from '@fixp/util';

const host = '127.0.0.1';
const interestFor = (uri) =>
  wire.encodeInterest({ name: parseName(`${uri}/${randomInt(1e12)}`), nonce: randomInt(2 ** 32) });

/** The Data that answers a bare Interest. */
function dataFor(packet, label) {
  const interest = new wire.InterestView();
  expect(interest.read(wire.spanOf(packet))).toBeUndefined();
  return wire.encodeData({ name: interest.name, content: Buffer.from(label) });
}

kit.describeIf(kit.hasProgram('openssl'), 'needs openssl')("an NPC's faces", () => {
  let exchange, folder, ports, pems, udpProducer;
  const closers = [];

  function file(north = {}, south = {}) {
    const member = (port, index, ndn) => {
      const [listen, remote] = ports.tunnels.slice(2 * index).map((free) => `${host}:${free}`);
      const vxlan = { listen, remote, vni: 1 };
      return { ports: { [port]: { vxlan, ndn } } };
    };
    const faces = ['udp', 'tcp', 'tls', 'wss'].map((kind) => `${kind}://${host}:${ports[kind]}`);
    const remote = `udp://${host}:${udpProducer.address().port}`;
    return {
      name: 'faces',
      switches: { a: {}, b: {} },
      links: [['a/31', 'b/31']],
      members: {
        north: member('a/1', 0, { faces, ...north }),
        south: member('b/1', 1, { remote, routes: ['/south'], allow: ['/org'], ...south }),
      },
    };
  }

  async function udpSocket(address) {
    const socket = createSocket('udp4').bind(0, address);
    closers.push(() => socket.close());
    await once(socket, 'listening');
    return socket;
  }

  /** What an Interest over a new connection gets: the answer's text, or `closed`. */
  function askOver(kind, options = {}, prefix = '/south') {
    const settings = { host, port: ports[kind], ca: pems.npc.cert, ...options };
    const socket =
      kind === 'wss'
        ? new WebSocket(`wss://${host}:${ports.wss}`, settings)
        : (kind === 'tls' ? tls : net).connect(settings);
    closers.push(() => socket[kind === 'wss' ? 'terminate' : 'destroy']());
    const answer = new Promise((resolve) => {
      socket.on('error', () => undefined).on('close', () => resolve('closed'));
      socket.on(kind === 'wss' ? 'message' : 'data', (bytes) =>
        resolve(/over \w{3}/.exec(bytes.toString('latin1'))?.[0] ?? 'Nack'),
      );
    });
    if (kind === 'wss') {
      socket.on('open', () => socket.send(interestFor(prefix)));
    } else {
      socket.write(interestFor(prefix));
    }
    return Object.assign(answer, { socket });
  }

  async function drops(reason) {
    const metrics = await fetch(`http://${exchange.process('npc.a').spec.http}/metrics`);
    return Number(new RegExp(`reason="${reason}".*} (\\d+)`).exec(await metrics.text())?.[1] ?? 0);
  }

  beforeAll(async () => {
    folder = kit.temporaryFolder();
    const selfSigned = (name) => {
      const request =
        'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 1 ' +
        `-subj /CN=${name} -addext subjectAltName=IP:${host} -keyout ${name}.key -out ${name}.crt`;
      execFileSync('openssl', request.split(' '), { cwd: folder, stdio: 'pipe' });
      const read = (suffix) => readFileSync(join(folder, `${name}.${suffix}`), 'utf8');
      return [name, { cert: read('crt'), key: read('key') }];
    };
    pems = Object.fromEntries(['npc', 'north', 'stranger'].map(selfSigned));
    const [udp, tcp, secure, wss, dialled, ...tunnels] = await kit.freePorts(9);
    ports = { udp, tcp, tls: secure, wss, dialled, tunnels };
    udpProducer = await udpSocket(host);
    udpProducer.on('message', (packet, from) =>
      udpProducer.send(dataFor(packet, 'over UDP'), from.port, from.address),
    );
    const env = { FIXP_NPC_TLS_CERT: join(folder, 'npc.crt'), FIXP_NPC_TLS_KEY: pems.npc.key };
    exchange = await startExchange(file(), { planes: ['ndn'], env, fixedPorts: true });
  });

  afterAll(async () => {
    closers.forEach((close) => close());
    await exchange?.stop();
    rmSync(folder, { recursive: true });
  });

  test('static and imported routes lead to a UDP remote, and its packets are counted', async () => {
    const ndn = exchange.client.service(v1.NdnServiceService);
    await ndn.importNdnRoutes({ port: 'b/1', prefixes: ['/org/site'] });
    expect([await askOver('tcp'), await askOver('tcp', {}, '/org/site')]).toEqual([
      'over UDP',
      'over UDP',
    ]);
    const { routes } = await ndn.listNdnRoutes({ member: 'south' });
    expect(routes.map(({ face }) => face)).toEqual(
      Array(2).fill(`udp://${host}:${udpProducer.address().port}`),
    );
    const [north, south] = await Promise.all(
      ['a/1', 'b/1'].map((port) => exchange.traffic(port, 'ndn')),
    );
    expect([north, south]).toMatchObject(Array(2).fill({ framesIn: 2, framesOut: 2 }));
    expect([north.bytesIn, north.bytesOut]).toEqual([south.bytesOut, south.bytesIn]);
    expect(north.bytesOut).toBeGreaterThan(north.bytesIn);
  });

  test('a TCP remote is dialled until it answers, and again when it hangs up', async () => {
    await exchange.apply(file({}, { remote: `tcp://${host}:${ports.dialled}` }));
    expect(await askOver('tcp')).toBe('Nack');
    const connections = [];
    const server = net.createServer((socket) => {
      connections.push(socket.on('error', () => undefined));
      socket.on('data', (packet) => socket.write(dataFor(packet, 'over TCP')));
    });
    closers.push(() => server.close());
    server.listen(ports.dialled, host);
    for (const count of [1, 2]) {
      await waitFor('a connection', () => connections.length === count);
      await waitFor('an answer', async () => (await askOver('tcp')) === 'over TCP');
      connections.at(-1).destroy();
    }
    await exchange.apply(file());
    expect(await askOver('tcp')).toBe('over UDP');
  });

  test.each(['tls', 'wss'])(
    'a %s face takes only the certificates that its port trusts',
    async (kind) => {
      await exchange.apply(file());
      const before = askOver(kind);
      expect(await before).toBe('over UDP');
      const ended = once(before.socket, 'close').catch(() => undefined);
      await exchange.apply(file({ clientCa: pems.north.cert }));
      await ended;
      const failed = await drops('tls_failed');
      const clients = [pems.north, pems.stranger, {}];
      expect(await Promise.all(clients.map((client) => askOver(kind, client)))).toEqual([
        'over UDP',
        'closed',
        'closed',
      ]);
      await waitFor('both refusals', async () => (await drops('tls_failed')) === failed + 2);
    },
  );

  test('sources shut other addresses out, even those that have a face already', async () => {
    await exchange.apply(file());
    const [inside, outside] = await Promise.all(['127.0.0.5', '127.0.0.9'].map(udpSocket));
    const ask = (socket) => {
      socket.send(interestFor('/south'), ports.udp, host);
      return once(socket, 'message');
    };
    const connection = askOver('tcp', { localAddress: '127.0.0.9' });
    await Promise.all([ask(inside), ask(outside), connection]);
    const ended = once(connection.socket, 'close').catch(() => undefined);
    await exchange.apply(file({ sources: ['127.0.0.4/30', '::1'] }));
    await ended;

    const denied = await drops('source_denied');
    let leaked = false;
    void ask(outside).then(() => (leaked = true));
    await ask(inside);
    expect([leaked, await drops('source_denied')]).toEqual([false, denied + 1]);
    for (const kind of ['tcp', 'tls', 'wss']) {
      const answers = ['127.0.0.5', '127.0.0.9'].map((localAddress) =>
        askOver(kind, { localAddress }),
      );
      expect(await Promise.all(answers)).toEqual(['over UDP', 'closed']);
    }
  });
});
