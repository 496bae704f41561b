// The gateway as the chart runs it: a service of its own, here on an interface and behind HTTPS.
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, rmSync } from 'node:fs';
import { createServer } from 'node:https';
import { join } from 'node:path';
import { Interest } from '@ndn/packet';
import { Decoder } from '@ndn/tlv';
import { startExchange } from '@fixp/exchange-harness';
import { metadataKeyword, nameOf } from '@fixp/ndn/client';
import * as kit from '@fixp/test-kit';
import { packagePath, waitFor } from '@fixp/util';
import { exchangeFile, joinAs, sha256, xiaPath } from './gateway.test-support.js';

const [url, probes] = ['http://127.0.0.1:8080', 'http://127.0.0.1:9090'];
const why = kit.whyNoNamespaces() ?? (kit.hasProgram('openssl') ? undefined : 'needs openssl');

kit.describeIf(!why, why)("the gateway's service", () => {
  const held = [];
  const origins = [];
  let folder, network, exchange, service, north;
  let log = '';

  /** An HTTPS server with a self-signed certificate. It leaves `/held…` unanswered. */
  async function startOrigin(name) {
    const request =
      `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout ${name}.key ` +
      `-out ${name}.pem -days 1 -subj /CN=${name} -addext subjectAltName=IP:127.0.0.1`;
    execFileSync('openssl', request.split(' '), { cwd: folder, stdio: 'pipe' });
    const [key, cert] = ['key', 'pem'].map((end) => readFileSync(join(folder, `${name}.${end}`)));
    const server = createServer({ key, cert }, (asked, response) =>
      asked.url.startsWith('/held') ? held.push(response) : response.end(`from ${name}`),
    );
    origins.push(server);
    await once(server.listen(0, '127.0.0.1'), 'listening');
    return `/gw/${name}=https://127.0.0.1:${server.address().port}/`;
  }

  async function answer(path) {
    const response = await fetch(url + path);
    return [response.status, response.headers.get('fixp-verified'), await response.text()];
  }

  beforeAll(async () => {
    folder = kit.temporaryFolder();
    network = await kit.TestNetwork.open();
    await network.exchange.ip(
      'link add port1 type veth peer name member1',
      ...['port1', 'member1'].flatMap((name) => [
        `link set ${name} addrgenmode none`,
        `link set ${name} up`,
      ]),
    );
    const file = structuredClone(exchangeFile);
    const port = file.members.gateway.ports['edge/1'];
    Object.assign(port, { vxlan: undefined, interface: 'port1' });
    exchange = await startExchange(file, { fixedPorts: true });
    north = await joinAs(exchange, 'north', 2);
    const flags = [
      ...['--port', 'edge/1', '--interface', 'member1', '--listen', new URL(url).host],
      ...['--origin', await startOrigin('trusted'), '--origin', await startOrigin('unknown')],
      ...['--max-fetches', '2', '--timeout', '60s'],
    ];
    service = network.exchange.start(process.execPath, [packagePath('dist/gateway.js'), ...flags], {
      FIXP_DATA: exchange.data,
      FIXP_HTTP_ADDRESS: new URL(probes).host,
      NODE_EXTRA_CA_CERTS: join(folder, 'trusted.pem'),
      PATH: process.env.PATH,
    });
    [service.stdout, service.stderr].forEach((out) => out.on('data', (text) => (log += text)));
    await waitFor('the gateway to be ready', async () => {
      expect({ code: service.exitCode, log }).toMatchObject({ code: null });
      return (await fetch(`${probes}/readyz`).catch(() => undefined))?.ok;
    });
  });

  afterAll(async () => {
    origins.forEach((server) => server.close().closeAllConnections());
    await north?.ndn.close();
    await exchange?.stop();
    await network?.close();
    rmSync(folder, { recursive: true });
  });

  test('fetches and serves XIA through an interface', async () => {
    expect(await answer(xiaPath(north.putXia(Buffer.from('hi'))))).toEqual([200, 'cid', 'hi']);
    const [{ xia }] = await (await fetch(`${url}/names/ndn/gw/trusted/page`)).json();
    expect(await north.getXia(xia)).toBe(await sha256(['from trusted']));
  });

  test("says over HTTP and over NDN that an origin's certificate was verified", async () => {
    expect(await answer('/ndn/gw/trusted/page')).toEqual([200, 'tls', 'from trusted']);
    const name = nameOf('/gw/trusted/page').append(metadataKeyword);
    const data = await north.ndn.ask(new Interest(name, Interest.CanBePrefix), 3);
    const fields = new Decoder(data.content);
    expect(fields.read().type).toBe(7);
    expect(fields.read()).toMatchObject({ type: 62976, text: 'tls' });
  });

  test('refuses an origin whose certificate it cannot verify, and logs why', async () => {
    const [status, , text] = await answer('/ndn/gw/unknown/page');
    expect(`${status} ${text}`).toMatch(/^502 .*SELF_SIGNED_CERT/);
    await waitFor('the warning', () => /"level":"warn".*SELF_SIGNED_CERT/.test(log));
  });

  test('refuses a fetch beyond the limit, until another has ended', async () => {
    const slow = [1, 2].map((number) => answer(`/ndn/gw/trusted/held${number}`));
    await waitFor('two fetches', () => held.length === 2);
    const [status, , text] = await answer('/ndn/gw/trusted/third');
    expect(`${status} ${text}`).toMatch(/^503 .*already fetching 2 objects/);
    held.forEach((response) => response.end('late'));
    expect(await Promise.all(slow)).toEqual([0, 1].map(() => [200, 'tls', 'late']));
    expect(await answer('/ndn/gw/trusted/third')).toEqual([200, 'tls', 'from trusted']);
  });

  test('exports the metrics that its page lists', async () => {
    const text = await (await fetch(`${probes}/metrics`)).text();
    expect(text).toContain('fixp_gateway_answers_total{status="502"} 1\n');
    expect(text).toContain('fixp_gateway_answers_total{status="503"} 1\n');
    expect(text).toContain('fixp_gateway_fetches_total{source="xia"} 1\n');
    expect(text).toContain('fixp_gateway_failed_fetches_total{source="http"} 1\n');
    const page = readFileSync(packagePath('docs/reference/gateway.md'), 'utf8');
    const rows = [...page.matchAll(/^\| `(fixp_\w+)` +\| (\w+)/gm)];
    expect(rows.map(([, name, type]) => `${name} ${type}`)).toEqual(
      text.match(/(?<=^# TYPE )fixp_gateway.*/gm),
    );
  });

  test('is reached over NDN again after the NPC restarts', async () => {
    await exchange.process('npc.edge').kill();
    const fetched = await waitFor('the object', () =>
      north.getNdn('/gw/trusted/again', { timeoutMs: 1000 }).catch(() => undefined),
    );
    expect(fetched).toBe(await sha256(['from trusted']));
  });

  test('stops cleanly on SIGTERM, and withdraws its prefixes', async () => {
    service.kill('SIGTERM');
    expect(await once(service, 'exit')).toEqual([0, null]);
    await expect(north.getNdn('/gw/trusted/gone')).rejects.toThrow('NoRoute');
  });
});
