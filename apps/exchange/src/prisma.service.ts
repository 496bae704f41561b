import { Injectable } from '@nestjs/common';
import { Database } from '@fixp/service-kit';
import { type Prisma, PrismaClient } from './gen/prisma/client.js';

export type Transaction = Prisma.TransactionClient;

@Injectable()
export class PrismaService extends PrismaClient {
  constructor(database: Database) {
    super({ adapter: database.adapter });
  }
}
