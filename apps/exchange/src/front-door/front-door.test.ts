import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { connect } from 'node:http2';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { status } from '@grpc/grpc-js';
import { findConnection, FixpClient, readCertificate } from '@fixp/client';
import { describeIf, hasProgram } from '@fixp/test-kit';
import { adminToken, ServiceHarness } from '../service-harness.test-support.js';

let harness;

beforeAll(async () => {
  harness = await ServiceHarness.start();
});
afterAll(() => harness.stop());

describe('a gRPC request', () => {
  const getCaller = '/fixp.v1.AccessService/GetCaller';
  const health = '/grpc.health.v1.Health/Check';
  const asAdmin = { authorization: `Bearer ${adminToken}` };

  function prefix(length, compressed = false) {
    const bytes = Buffer.from([Number(compressed), 0, 0, 0, 0]);
    bytes.writeUInt32BE(length, 1);
    return bytes;
  }

  async function statusOf(path, headers, send) {
    const session = connect(`http://${harness.first.server}`);
    try {
      const call = session.request({
        ':method': 'POST',
        ':path': path,
        'content-type': 'application/grpc',
        'grpc-timeout': '10S',
        ...headers,
      });
      const trailers = new Promise((resolve) => call.once('trailers', resolve));
      send(call.resume());
      const [response] = await once(call, 'response');
      return status[response['grpc-status'] ?? (await trailers)['grpc-status']];
    } finally {
      session.destroy();
    }
  }

  const beginLarge = (call) => call.write(prefix(8 * 2 ** 20));

  test.each([
    [getCaller, {}],
    [getCaller, { authorization: `Bearer fixp_${'a'.repeat(43)}` }],
    ['/fixp.v1.ExchangeService/WatchRevisions', {}],
  ])('to %s with %j is refused before its body has come', async (path, headers) => {
    expect(await statusOf(path, headers, beginLarge)).toBe('UNAUTHENTICATED');
  });

  test.each([health, '/grpc.reflection.v1.ServerReflection/ServerReflectionInfo'])(
    'to %s, which needs no token, must be small',
    async (path) => {
      expect(await statusOf(path, {}, beginLarge)).toBe('RESOURCE_EXHAUSTED');
      const packed = gzipSync(Buffer.alloc(2 ** 20));
      const send = (call) => call.end(Buffer.concat([prefix(packed.length, true), packed]));
      expect(await statusOf(path, { 'grpc-encoding': 'gzip' }, send)).toBe('RESOURCE_EXHAUSTED');
    },
  );

  describe('for reflection', () => {
    const path = '/grpc.reflection.v1.ServerReflection/ServerReflectionInfo';
    const symbol = Buffer.from('fixp.v1.ExchangeService');
    const request = Buffer.concat([
      prefix(symbol.length + 2),
      Buffer.of(0x22, symbol.length),
      symbol,
    ]);
    const open = (session, at = path) =>
      session
        .request({ ':method': 'POST', ':path': at, 'content-type': 'application/grpc' })
        .on('error', () => undefined);

    test('is answered, however many are sent ahead', async () => {
      const send = (call) => call.end(Buffer.concat(Array(20).fill(request)));
      expect(await statusOf(path, {}, send)).toBe('OK');
    });

    test('is not taken while earlier answers lie unread', async () => {
      const session = connect(`http://${harness.first.server}`);
      const call = open(session);
      let isTaken = false;
      call.write(Buffer.concat(Array(5000).fill(request)), () => (isTaken = true));
      await once(call, 'response');
      // Each of these gives the server a turn in which it could have taken more.
      for (let turn = 0; turn < 50; turn++) {
        await once(open(session, health).end(prefix(0)).resume(), 'close');
      }
      expect(isTaken).toBe(false);
      session.destroy();
    });

    test('has eight streams on a connection, and another once one closes', async () => {
      const session = connect(`http://${harness.first.server}`);
      const calls = [];
      const refusal = async () => {
        calls.push(open(session));
        calls.at(-1).resume().write(request);
        return status[(await once(calls.at(-1), 'response'))[0]['grpc-status']];
      };
      for (let count = 0; count < 8; count++) {
        expect(await refusal()).toBeUndefined();
      }
      expect(await refusal()).toBe('RESOURCE_EXHAUSTED');
      await once(calls[0].end(), 'close');
      expect(await refusal()).toBeUndefined();
      session.destroy();
    });
  });

  test.each([
    [0, 'UNIMPLEMENTED'],
    [1, 'OK'],
    [2, 'UNIMPLEMENTED'],
  ])('of %i messages ends with %s', async (count, expected) => {
    const send = (call) => call.end(Buffer.concat(Array(count).fill(prefix(0))));
    expect(await statusOf(getCaller, asAdmin, send)).toBe(expected);
    expect(await statusOf(health, {}, send)).toBe(expected);
  });
});

describeIf(hasProgram('openssl'), 'needs openssl')('a certificate for another name', () => {
  const path = (name) => join(harness.servers.folder, name);
  let server;

  function issue(name, host, authority) {
    const signer = authority
      ? ['-CA', path(`${authority}.pem`), '-CAkey', path(`${authority}.key`)]
      : [];
    const words = [
      ...'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 1'.split(' '),
      ...['-subj', `/CN=${name}`, '-addext', `subjectAltName=DNS:${host}`, ...signer],
      ...['-keyout', path(`${name}.key`), '-out', path(`${name}.pem`)],
    ];
    execFileSync('openssl', words, { stdio: 'pipe' });
  }

  async function whoAmI(connection) {
    const client = new FixpClient({ ...connection, token: adminToken });
    return (await client.access.getCaller().finally(() => client.close())).token.name;
  }

  async function serve(name, more) {
    const settings = { FIXP_TLS_CERT: path(`${name}.pem`), FIXP_TLS_KEY: path(`${name}.key`) };
    const replica = await harness.addReplica({ ...settings, ...more });
    return replica.server.replace('127.0.0.1', 'localhost');
  }

  const knowing = (name) => ({ serverCert: readCertificate(path(`${name}.pem`)) });
  const trusting = (name) => findConnection({ server, token: 'any', ca: path(`${name}.pem`) }).tls;

  beforeAll(async () => {
    issue('authority', 'authority.example');
    issue('server', 'ix.example', 'authority');
    issue('sibling', 'localhost', 'authority');
    server = await serve('server');
  });

  test('is trusted by a client that knows it, and by no other', async () => {
    expect(await whoAmI({ server, tls: knowing('server') })).toBe('admin');
    await expect(whoAmI({ server, tls: knowing('sibling') })).rejects.toThrow('--ca');
    const tls = { ...trusting('authority'), ...knowing('sibling') };
    await expect(whoAmI({ server, tls })).rejects.toThrow('altnames');
  });

  test('may be replaced by one that passes the usual checks', async () => {
    const tls = { ...trusting('authority'), ...knowing('server') };
    const renewed = await serve('sibling');
    expect(await whoAmI({ server: renewed, tls })).toBe('admin');
    const byAddress = renewed.replace('localhost', '127.0.0.1');
    await expect(whoAmI({ server: byAddress, tls })).rejects.toThrow('altnames');
  });

  test('a client that disagrees about TLS is told what to try', async () => {
    await expect(whoAmI({ server })).rejects.toThrow(`write https://${server}`);
    const plain = harness.first.server.replace('127.0.0.1', 'localhost');
    await expect(whoAmI({ server: plain, tls: {} })).rejects.toThrow('It does not use TLS');
    const mutual = await serve('server', { FIXP_TLS_CLIENT_CA: path('authority.pem') });
    await expect(whoAmI({ server: mutual, tls: knowing('server') })).rejects.toThrow('--cert');
  });

  test('a file without a certificate is named', () => {
    expect(() => readCertificate(path('server.key'))).toThrow('server.key holds no certificate');
  });
});
