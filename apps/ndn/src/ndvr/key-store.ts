import { createPrivateKey, type KeyObject } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { type Certificate, isNetworkName, type Key, readCertificate } from '@fixp/ndn/ndvr';
import { formatName, type Name } from '@fixp/ndn/p4nf';
import { Database } from '@fixp/service-kit';
import { type Prisma, PrismaClient } from '../gen/prisma/client.js';

export interface StoredKey {
  certificate: Certificate;
  privateKey?: KeyObject;
}

const pkcs8 = { format: 'der', type: 'pkcs8' } as const;

/** The route server's keys and the network keys that it trusts, stored and in memory. */
@Injectable()
export class KeyStore {
  anchors: readonly Certificate[] = [];
  onChange: (() => void) | undefined;
  private readonly byName = new Map<Name, StoredKey>();
  private readonly prisma: PrismaClient;
  private queue: Promise<unknown> = Promise.resolve();

  constructor(private readonly database: Database) {
    this.prisma = new PrismaClient({ adapter: database.adapter });
  }

  get all(): StoredKey[] {
    return [...this.byName.values()];
  }

  async load(): Promise<void> {
    for (const row of await this.prisma.ndvrKey.findMany()) {
      const certificate = readCertificate(Buffer.from(row.certificate));
      const privateKey = row.privateKey
        ? createPrivateKey({ key: Buffer.from(row.privateKey), ...pkcs8 })
        : undefined;
      this.byName.set(certificate.keyName, { certificate, privateKey });
    }
    this.changed();
  }

  find(keyName: Name): StoredKey | undefined {
    return this.byName.get(keyName);
  }

  /** An identity has at most one key whose private half is here. */
  heldFor(identity: Name): Key | undefined {
    for (const [keyName, { certificate, privateKey }] of this.byName) {
      if (privateKey && certificate.identity === identity) {
        return { keyName, certificate, privateKey };
      }
    }
    return undefined;
  }

  /** Runs changes one at a time, so that each acts on what the one before left. */
  inTurn<Result>(work: () => Promise<Result>): Promise<Result> {
    const turn = this.queue.then(work);
    this.queue = turn.catch(() => undefined);
    return turn;
  }

  async put(key: StoredKey): Promise<void> {
    const name = formatName(key.certificate.keyName);
    const data = {
      certificate: Uint8Array.from(key.certificate.packet),
      privateKey: key.privateKey ? Uint8Array.from(key.privateKey.export(pkcs8)) : null,
    };
    await this.database.write(this.prisma, (transaction: Prisma.TransactionClient) =>
      transaction.ndvrKey.upsert({ where: { name }, create: { name, ...data }, update: data }),
    );
    this.byName.set(key.certificate.keyName, key);
    this.changed();
  }

  async delete(keyName: Name): Promise<boolean> {
    await this.database.write(this.prisma, (transaction: Prisma.TransactionClient) =>
      transaction.ndvrKey.deleteMany({ where: { name: formatName(keyName) } }),
    );
    const existed = this.byName.delete(keyName);
    this.changed();
    return existed;
  }

  private changed(): void {
    this.anchors = this.all
      .map(({ certificate }) => certificate)
      .filter(({ identity }) => isNetworkName(identity));
    this.onChange?.();
  }
}
