import { createPrivateKey, generateKeyPairSync, type KeyObject } from 'node:crypto';
import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Certificate } from '@ndn/keychain';
import type { Name } from '@ndn/packet';
import { formatCertificate, parseCertificate, selfSignedKey, uriOf } from '@fixp/ndn/client';
import { contentLines, messageOf, readTextFile } from '@fixp/util';
import type { ServedPrefix } from './ndn/ndn-server.js';

const maxBytes = 64 * 1024;

const kinds = {
  ndn: { type: 'ec', generate: () => generateKeyPairSync('ec', { namedCurve: 'P-256' }) },
  xia: { type: 'ed25519', generate: () => generateKeyPairSync('ed25519') },
};

/** The folder's key for an architecture, which is made if missing. A new key without a folder. */
export async function privateKey(kind: keyof typeof kinds, folder?: string): Promise<KeyObject> {
  const { type, generate } = kinds[kind];
  if (folder === undefined) {
    return generate().privateKey;
  }
  const path = join(folder, `${kind}.pem`);
  try {
    if (!existsSync(path)) {
      mkdirSync(folder, { recursive: true });
      const pem = generate().privateKey.export({ type: 'pkcs8', format: 'pem' });
      writeFileSync(path, pem, { flag: 'wx', mode: 0o600 });
    }
    const key = createPrivateKey({ key: await readTextFile(path, { maxBytes }), passphrase: '' });
    if (key.asymmetricKeyType !== type) {
      throw new Error(`its type is ${key.asymmetricKeyType}`);
    }
    return key;
  } catch (error) {
    throw new Error(`Cannot use ${path} as an ${type} private key in PEM: ${messageOf(error)}`, {
      cause: error,
    });
  }
}

/** Gives each prefix its signing key, and leaves the certificates in the folder for consumers. */
export async function withKeys(prefixes: Name[], folder?: string): Promise<ServedPrefix[]> {
  const secret = await privateKey('ndn', folder);
  const served: ServedPrefix[] = [];
  for (const prefix of prefixes) {
    const key = await selfSignedKey(prefix, secret);
    if (folder !== undefined) {
      const file = `${uriOf(prefix).slice(1).replaceAll('/', '+')}.cert`;
      writeFileSync(join(folder, file), formatCertificate(key.certificate));
    }
    served.push({ prefix, key });
  }
  return served;
}

export async function readAnchor(path: string): Promise<Certificate> {
  const lines = [...contentLines(await readTextFile(path, { maxBytes }))];
  try {
    return parseCertificate(lines.map(({ text }) => text).join(''));
  } catch (error) {
    throw new Error(
      `${path} is not a valid NDN certificate in base64, as "ndnsec cert-dump" prints one: ` +
        messageOf(error),
      { cause: error },
    );
  }
}
