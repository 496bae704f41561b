import { createPrivateKey, type KeyObject } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { type Certificate, readCertificate } from '@fixp/ndn/ndvr';
import { formatName, type Name } from '@fixp/ndn/p4nf';
import { Database } from '@fixp/service-kit';
import { type Prisma, PrismaClient } from '../gen/prisma/client.js';

export interface StoredKey {
  certificate: Certificate;
  privateKey?: KeyObject;
}

const pkcs8 = { format: 'der', type: 'pkcs8' } as const;

@Injectable()
export class KeysRepository {
  private readonly prisma: PrismaClient;

  constructor(private readonly database: Database) {
    this.prisma = new PrismaClient({ adapter: database.adapter });
  }

  async load(): Promise<StoredKey[]> {
    return (await this.prisma.ndvrKey.findMany()).map(({ certificate, privateKey: der }) => ({
      certificate: readCertificate(Buffer.from(certificate)),
      privateKey: der ? createPrivateKey({ key: Buffer.from(der), ...pkcs8 }) : undefined,
    }));
  }

  async save(key: StoredKey): Promise<void> {
    const name = formatName(key.certificate.keyName);
    const data = {
      certificate: Uint8Array.from(key.certificate.packet),
      privateKey: key.privateKey ? Uint8Array.from(key.privateKey.export(pkcs8)) : null,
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
