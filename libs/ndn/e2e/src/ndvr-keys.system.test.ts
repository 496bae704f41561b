import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { v1 } from '@fixp/api';
import { startExchange } from '@fixp/exchange-harness';
import { createKey } from '@fixp/ndn/ndvr';
import { formatName, parseName } from '@fixp/ndn/p4nf';
import { withDatabase } from '@fixp/supervisor';
import { temporaryFolder } from '@fixp/test-kit';

const file = { name: 'keys', ndn: {}, switches: { a: {} }, members: {} };
const valid = { notBefore: 0, notAfter: Date.now() + 3_600_000 };
const folder = temporaryFolder();
const [first, second, backup] = ['first', 'second', 'backup'].map((name) => join(folder, name));
let exchange;

afterAll(async () => {
  await exchange?.stop();
  rmSync(folder, { recursive: true });
});

test("an older release's key is encrypted, and a backup of it opens only with the secret", async () => {
  const ndvr = () => exchange.client.service(v1.NdvrServiceService);
  const restart = async (data) => {
    await exchange?.stop();
    exchange = await startExchange(file, { data, planes: ['ndn'] });
  };
  const old = createKey(parseName('/fixp'), valid);
  const plain = old.privateKey.export({ format: 'der', type: 'pkcs8' });
  const request = {
    certificate: createKey(parseName('/fixp/%C1.Router/a'), valid).certificate.packet,
  };

  await restart(first);
  await exchange.process('ndn').stop();
  await withDatabase(exchange.supervisor.credentialsOf('ndn').DATABASE_URL, (client) =>
    client.query('INSERT INTO ndn.ndvr_keys VALUES ($1, $2, $3)', [
      formatName(old.keyName),
      old.certificate.packet,
      plain,
    ]),
  );
  exchange.process('ndn').start();
  await exchange.settle();
  expect(await exchange.cli(['ndn', 'key', 'create'])).toMatchObject({ code: 0 });
  expect(await exchange.cli(['backup', backup])).toMatchObject({ code: 0 });
  const text = gunzipSync(readFileSync(backup)).toString();
  expect(text).toContain(old.certificate.packet.toString('hex'));
  // How every unencrypted P-256 key begins.
  expect(text).not.toContain(plain.subarray(0, 20).toString('hex'));
  expect(await exchange.cli(['restore', backup, '--data', second])).toMatchObject({ code: 0 });

  await restart(second);
  const problem = expect.stringContaining('encrypted with another secret');
  expect((await ndvr().listNdvrKeys({})).keys).toMatchObject([{ problem }, { problem }]);
  await expect(ndvr().signNdvrKey(request)).rejects.toThrow('FIXP_NDVR_SECRET');
  expect(await exchange.cli(['ndn', 'key', 'create'])).toMatchObject({ stderr: problem });
  await ndvr().addNdvrCertificate({ certificate: old.certificate.packet });

  writeFileSync(join(second, 'ndvr-secret'), readFileSync(join(first, 'ndvr-secret')));
  await restart(second);
  expect((await ndvr().listNdvrKeys({})).keys).toMatchObject([{ problem: '' }, { problem: '' }]);
  expect((await ndvr().signNdvrKey(request)).key.problem).toBe('');
}, 180_000);
