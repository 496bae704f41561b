import { createHmac, randomBytes } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { manifests } from '@fixp/manifests';
import { writePrivateFile } from '@fixp/servers';

export type Secrets = (purpose: string) => string;

/** Every password of a data folder derives from its file `secret`. */
export function openSecrets(folder: string): Secrets {
  const path = join(folder, 'secret');
  if (!existsSync(path)) {
    if (existsSync(join(folder, 'postgres'))) {
      throw new Error(`${path} is missing, and the database beside it cannot be opened without it`);
    }
    writePrivateFile(path, randomBytes(32).toString('hex'), { durable: true });
  }
  const key = readFileSync(path, 'utf8').trim();
  return (purpose) => createHmac('sha256', key).update(purpose).digest('hex').slice(0, 40);
}

/**
 * The setting with which a service encrypts what it stores, if it has one. It is a file of its own,
 * so that it can follow a backup into another data folder.
 */
export function storageSecretOf(
  service: string,
  folder: string,
  environment: NodeJS.ProcessEnv,
): NodeJS.ProcessEnv {
  const name = manifests.find((manifest) => manifest.name === service)?.storageSecret;
  if (name === undefined) {
    return {};
  }
  const setting = `FIXP_${name}`;
  const path = join(folder, name.toLowerCase().replaceAll('_', '-'));
  if (!environment[setting] && !existsSync(path)) {
    writePrivateFile(path, randomBytes(32).toString('hex'), { durable: true });
  }
  return { [setting]: environment[setting] || readFileSync(path, 'utf8').trim() };
}
