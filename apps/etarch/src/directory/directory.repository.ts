import { Injectable } from '@nestjs/common';
import type { Roster } from '@fixp/plane-kit';
import { Database } from '@fixp/service-kit';
import { inBatches } from '@fixp/util';
import { type Prisma, PrismaClient } from '../gen/prisma/client.js';
import type { Change, Entity, Row, Workspace } from './rows.js';

const changesPerBatch = 5000;

@Injectable()
export class DirectoryRepository {
  private readonly prisma: PrismaClient;

  constructor(private readonly database: Database) {
    this.prisma = new PrismaClient({ adapter: database.adapter });
  }

  /** As the changes that build it from nothing. */
  async load(roster: Roster): Promise<Change[]> {
    const entities = await this.prisma.entity.findMany();
    const workspaces = await this.prisma.workspace.findMany();
    const attachments = await this.prisma.attachment.findMany();
    const added = (row: Row): Change => ({ ...row, present: true });
    return [
      ...entities.map((row) => added({ table: 'entities', row: roster.identify(row) as Entity })),
      ...workspaces.map((row) =>
        added({ table: 'workspaces', row: roster.identify(row) as Workspace }),
      ),
      ...attachments.map((row) => added({ table: 'attachments', row })),
    ];
  }

  /** In one transaction. Each row ends as its last change has it, whatever was stored before. */
  save(changes: Change[]): Promise<void> {
    const last = [...new Map(changes.map((change) => [keyOf(change), change])).values()];
    const additions = last.filter(({ present }) => present);
    return this.database.write(this.prisma, async (transaction: Prisma.TransactionClient) => {
      for (const batch of inBatches(last, changesPerBatch)) {
        await deleteRows(transaction, byTable(batch));
      }
      for (const batch of inBatches(additions, changesPerBatch)) {
        await createRows(transaction, byTable(batch));
      }
    });
  }
}

type Tables = { [Item in Change as Item['table']]: Item['row'][] };

/** No title holds a NUL. */
function keyOf({ table, row }: Change): string {
  return table === 'attachments'
    ? `${table}\0${row.workspace}\0${row.entity}`
    : `${table}\0${row.title}`;
}

function byTable(changes: Change[]): Tables {
  return {
    entities: changes.flatMap(({ table, row }) => (table === 'entities' ? row : [])),
    workspaces: changes.flatMap(({ table, row }) => (table === 'workspaces' ? row : [])),
    attachments: changes.flatMap(({ table, row }) => (table === 'attachments' ? row : [])),
  };
}

async function deleteRows(transaction: Prisma.TransactionClient, rows: Tables): Promise<void> {
  const { entities, workspaces, attachments } = rows;
  if (entities.length > 0) {
    const titles = entities.map(({ title }) => title);
    await transaction.entity.deleteMany({ where: { title: { in: titles } } });
  }
  if (workspaces.length > 0) {
    const titles = workspaces.map(({ title }) => title);
    await transaction.workspace.deleteMany({ where: { title: { in: titles } } });
  }
  if (attachments.length > 0) {
    // Prisma can name pairs only as a chain of ORs, which PostgreSQL plans slowly.
    await transaction.$executeRaw`
      DELETE FROM attachments WHERE (workspace, entity) IN (SELECT * FROM unnest(
        ${attachments.map(({ workspace }) => workspace)}::text[],
        ${attachments.map(({ entity }) => entity)}::text[]))`;
  }
}

async function createRows(transaction: Prisma.TransactionClient, rows: Tables): Promise<void> {
  if (rows.entities.length > 0) {
    await transaction.entity.createMany({ data: rows.entities });
  }
  if (rows.workspaces.length > 0) {
    await transaction.workspace.createMany({ data: rows.workspaces });
  }
  if (rows.attachments.length > 0) {
    await transaction.attachment.createMany({ data: rows.attachments });
  }
}
