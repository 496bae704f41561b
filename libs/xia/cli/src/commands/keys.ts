import { createPrivateKey, type KeyObject } from 'node:crypto';
import { writeFile } from 'node:fs/promises';
import { printResult } from '@fixp/cli-kit';
import { messageOf, readTextFile } from '@fixp/util';
import { type Derivation, deriveXid, generateKey, XidType } from '@fixp/xia/xip';

interface KeygenOptions {
  algorithm: 'rsa' | 'ed25519';
  derivation: Derivation;
  json?: boolean;
}

export async function keygen(
  file: string,
  { algorithm, derivation, json }: KeygenOptions,
): Promise<void> {
  const key = generateKey(algorithm);
  const [ad, hid, sid] = [XidType.AD, XidType.HID, XidType.SID].map((type) =>
    deriveXid(type, key, derivation),
  );
  try {
    await writeFile(file, key.export({ type: 'pkcs8', format: 'pem' }), {
      flag: 'wx',
      mode: 0o600,
    });
  } catch (error) {
    const exists = (error as NodeJS.ErrnoException).code === 'EEXIST';
    const cause = exists ? 'it exists, and may hold a key in use' : messageOf(error);
    throw new Error(`Cannot write ${file}: ${cause}`, { cause: error });
  }
  printResult({ json }, { file, derivation, ad, hid, sid }, ad, hid, sid);
}

/** Reads PKCS#8, or the PKCS#1 that xia-core and Linux write. */
export async function readKey(file: string): Promise<KeyObject> {
  const text = await readTextFile(file, { maxBytes: 65_536 });
  let key: KeyObject;
  try {
    // An empty passphrase keeps OpenSSL from asking for one.
    key = createPrivateKey({ key: text.replace(/^[ \t]+/gm, ''), passphrase: '' });
  } catch (error) {
    const message = `${file} is not an unencrypted private key in PEM; make one with "fixp xia keygen"`;
    throw new Error(message, { cause: error });
  }
  if (key.asymmetricKeyType !== 'rsa' && key.asymmetricKeyType !== 'ed25519') {
    throw new Error(`${file} has a key of type ${key.asymmetricKeyType}; use RSA or Ed25519`);
  }
  return key;
}
