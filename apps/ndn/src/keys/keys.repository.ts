import type { KeyObject } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { type Certificate, readCertificate } from '@fixp/ndn/ndvr';
import { formatName, type Name } from '@fixp/ndn/p4nf';
import { Database } from '@fixp/service-kit';
import { type Prisma, PrismaClient } from '../gen/prisma/client.js';
import { KeyCipher } from './key-cipher.js';

export interface StoredKey {
  certificate: Certificate;
  privateKey?: KeyObject;
  /** In its place, a private key that none of the secrets opens. */
  locked?: Buffer;
}

@Injectable()
export class KeysRepository {
  private readonly prisma: PrismaClient;

  constructor(
    private readonly database: Database,
    private readonly cipher: KeyCipher,
  ) {
    this.prisma = new PrismaClient({ adapter: database.adapter });
  }

  /** It also encrypts each key that is not yet under the first secret. */
  async load(): Promise<StoredKey[]> {
    const keys: StoredKey[] = [];
    for (const row of await this.prisma.ndvrKey.findMany()) {
      const certificate = readCertificate(Buffer.from(row.certificate));
      const stored = row.privateKey ? Buffer.from(row.privateKey) : undefined;
      const opened = stored && this.cipher.open(stored);
      const key = opened
        ? { certificate, privateKey: opened.key }
        : { certificate, locked: stored };
      if (opened && !opened.isCurrent) {
        await this.save(key);
      }
      keys.push(key);
    }
    return keys;
  }

  async save(key: StoredKey): Promise<void> {
    const name = formatName(key.certificate.keyName);
    const stored = key.privateKey ? this.cipher.encrypt(key.privateKey) : key.locked;
    const data = {
      certificate: Uint8Array.from(key.certificate.packet),
      privateKey: stored ? Uint8Array.from(stored) : null,
    };
    await this.database.write(this.prisma, (transaction: Prisma.TransactionClient) =>
      transaction.ndvrKey.upsert({ where: { name }, create: { name, ...data }, update: data }),
    );
  }

  async remove(keyName: Name): Promise<void> {
    await this.database.write(this.prisma, (transaction: Prisma.TransactionClient) =>
      transaction.ndvrKey.deleteMany({ where: { name: formatName(keyName) } }),
    );
  }
}
