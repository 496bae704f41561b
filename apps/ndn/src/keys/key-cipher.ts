import { createPrivateKey, type KeyObject } from 'node:crypto';
import { z } from 'zod';
import { type Environment, readSettings } from '@fixp/service-kit';

const pkcs8 = { format: 'der', type: 'pkcs8' } as const;
const minSecretLength = 16;

/** Encrypts private keys as PKCS #8 with the first secret, and opens them with any, or with none. */
export class KeyCipher {
  constructor(private readonly secrets: readonly string[]) {}

  static fromSettings(environment?: Environment): KeyCipher {
    const secrets = z
      .string()
      .transform((text) => text.split(',').map((secret) => secret.trim()))
      .refine(
        (all) => all.every((secret) => secret.length >= minSecretLength),
        `use at least ${minSecretLength} characters, and commas only between secrets`,
      );
    const settings = readSettings({ FIXP_NDVR_SECRET: secrets.default([]) }, environment);
    return new KeyCipher(settings.FIXP_NDVR_SECRET);
  }

  get encrypts(): boolean {
    return this.secrets.length > 0;
  }

  encrypt(key: KeyObject): Buffer {
    return key.export(
      this.encrypts ? { ...pkcs8, cipher: 'aes-256-cbc', passphrase: this.secrets[0] } : pkcs8,
    );
  }

  /** Undefined if no secret opens it. `isCurrent` says that it is stored as `encrypt` would. */
  open(stored: Buffer): { key: KeyObject; isCurrent: boolean } | undefined {
    for (const passphrase of [undefined, ...this.secrets]) {
      try {
        const key = createPrivateKey({ key: stored, ...pkcs8, passphrase });
        return { key, isCurrent: passphrase === this.secrets.at(0) };
      } catch {
        continue;
      }
    }
    return undefined;
  }
}
