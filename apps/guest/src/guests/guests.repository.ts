import { Injectable } from '@nestjs/common';
import { Database } from '@fixp/service-kit';
import { type Prisma, PrismaClient } from '../gen/prisma/client.js';
import type { Claim, FlowChanges, Guest } from './guest.js';

@Injectable()
export class GuestsRepository {
  private readonly prisma: PrismaClient;

  constructor(private readonly database: Database) {
    this.prisma = new PrismaClient({ adapter: database.adapter });
  }

  async load(): Promise<Guest[]> {
    const guests = await this.prisma.guest.findMany({ include: { flows: true } });
    return guests.map((guest) => ({
      ...guest,
      flows: new Map(guest.flows.map((flow) => [flow.match, flow.portIds])),
    }));
  }

  async save(claim: Claim, changes: FlowChanges): Promise<void> {
    const { ethertype } = claim;
    await this.database.write(this.prisma, async (transaction: Prisma.TransactionClient) => {
      await transaction.guest.upsert({ where: { ethertype }, create: claim, update: claim });
      if (changes.size > 0) {
        await transaction.flow.deleteMany({
          where: { ethertype, match: { in: [...changes.keys()] } },
        });
        await transaction.flow.createMany({
          data: [...changes].flatMap(([match, portIds]) =>
            portIds ? { ethertype, match, portIds } : [],
          ),
        });
      }
    });
  }

  async remove(ethertype: number): Promise<void> {
    await this.database.write(this.prisma, (transaction: Prisma.TransactionClient) =>
      transaction.guest.deleteMany({ where: { ethertype } }),
    );
  }
}
