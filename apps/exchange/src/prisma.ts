import { Injectable } from '@nestjs/common';
import { Database } from '@fixp/service-kit';
import { PrismaClient, type Prisma as Generated } from './gen/prisma/client.js';

export type Transaction = Generated.TransactionClient;

@Injectable()
export class Prisma {
  readonly client: PrismaClient;

  constructor(database: Database) {
    this.client = new PrismaClient({ adapter: database.adapter });
  }
}

/** The largest value of an INTEGER column. The API's numbers go twice as high. */
export const maxInteger = 2 ** 31 - 1;
