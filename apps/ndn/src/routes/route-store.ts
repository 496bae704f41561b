import { pipeline } from 'node:stream/promises';
import { Injectable } from '@nestjs/common';
import type pg from 'pg';
import { from as copyFrom } from 'pg-copy-streams';
import { formatName, parseName } from '@fixp/ndn/p4nf';
import { Database } from '@fixp/service-kit';
import { type Prisma, PrismaClient } from '../gen/prisma/client.js';
import type { Route, RouteChange, RouteKey, Source, Verdict } from '../routing/route.js';

/** From this many rows on, COPY is quicker than Prisma. */
const manyRows = 50;
const rowsPerRead = 5000;
const uniqueViolation = '23505';
/** Just after a bulk load the planner has no statistics, and would read all of a port's rows. */
const useIndex = ['sort', 'seqscan', 'bitmapscan', 'hashjoin', 'mergejoin']
  .map((plan) => `SET LOCAL enable_${plan} = off;`)
  .join('');

export interface Owner {
  port: number;
  member: number;
}

export interface RouteFilter {
  verdicts?: Verdict[];
  /** Of the URI. */
  startsWith?: string;
  after?: RouteKey;
}

interface Row {
  prefix: string;
  source: Source;
  face: string;
  verdict: Verdict;
  expires_at: Date | null;
}

/** The stored routes. */
@Injectable()
export class RouteStore {
  private readonly prisma: PrismaClient;

  constructor(private readonly database: Database) {
    this.prisma = new PrismaClient({ adapter: database.adapter });
  }

  /** Removes the routes of ports that have gone, or gone to another member. */
  async keepOnly(owners: Owner[]): Promise<void> {
    const members = new Map(owners.map(({ port, member }) => [port, member]));
    await this.database.write(this.prisma, async (transaction: Prisma.TransactionClient) => {
      for (const { port, member } of await transaction.route.groupBy({ by: ['port', 'member'] })) {
        if (members.get(port) !== member) {
          await transaction.route.deleteMany({ where: { port, member } });
        }
      }
    });
  }

  /** Each route may come once. `allNew` says that none is expected to have a row yet. */
  async write(owner: Owner, changes: RouteChange[], allNew: boolean): Promise<void> {
    if (changes.length < manyRows) {
      await this.writeFew(owner, changes);
      return;
    }
    try {
      await this.writeMany(owner, changes, allNew);
    } catch (error) {
      // An earlier try was committed, though its answer was lost.
      if ((error as pg.DatabaseError).code !== uniqueViolation) {
        throw error;
      }
      await this.writeMany(owner, changes, false);
    }
  }

  /** In order of URI. Prisma cannot compare whole keys, which paging along the index takes. */
  async page(port: number, filter: RouteFilter, size: number): Promise<Route[]> {
    const { verdicts, startsWith = '', after } = filter;
    const cursor = after ? [formatName(after.prefix), after.source, after.face] : ['', '', ''];
    const { rows } = await this.alongIndex((client) =>
      client.query<Row>(
        `SELECT prefix, source, face, verdict, expires_at FROM routes
       WHERE port = $1 AND (prefix, source, face) > ($2, $3, $4) AND prefix < $5
         AND ($6::smallint[] IS NULL OR verdict = ANY($6))
       ORDER BY prefix, source, face LIMIT $7`,
        [
          port,
          ...(cursor[0] < startsWith ? [startsWith, '', ''] : cursor),
          `${startsWith}\x7f`,
          verdicts,
          size,
        ],
      ),
    );
    return rows.map(({ prefix, source, face, verdict, expires_at }) => ({
      prefix: parseName(prefix),
      source,
      face,
      verdict,
      expiresAt: expires_at ?? undefined,
    }));
  }

  /** Rows may be changed between pages. */
  async *pages(port: number, filter: RouteFilter = {}): AsyncGenerator<Route[]> {
    let page: Route[] = [];
    do {
      page = await this.page(port, { ...filter, after: page.at(-1) }, rowsPerRead);
      yield page;
    } while (page.length === rowsPerRead);
  }

  private async alongIndex<Result>(
    read: (client: pg.PoolClient) => Promise<Result>,
  ): Promise<Result> {
    const client = await this.database.pool.connect();
    try {
      await client.query(`BEGIN READ ONLY; ${useIndex}`);
      const result = await read(client);
      await client.query('COMMIT');
      client.release();
      return result;
    } catch (error) {
      client.release(true);
      throw error;
    }
  }

  private async writeFew({ port, member }: Owner, changes: RouteChange[]): Promise<void> {
    const keys = changes.map(({ prefix, source, face }) => ({
      port,
      prefix: formatName(prefix),
      source,
      face,
    }));
    const data = changes.flatMap(({ verdict, expiresAt }, index) =>
      verdict === undefined ? [] : { ...keys[index], member, verdict, expiresAt },
    );
    await this.database.write(this.prisma, async (transaction: Prisma.TransactionClient) => {
      await transaction.route.deleteMany({ where: { OR: keys } });
      await transaction.route.createMany({ data });
    });
  }

  private async writeMany(owner: Owner, changes: RouteChange[], allNew: boolean): Promise<void> {
    const uris = changes.map(({ prefix }) => formatName(prefix));
    const lines = changes.map(({ source, face, verdict, expiresAt }, index) =>
      verdict === undefined
        ? ''
        : `${owner.port}\t${owner.member}\t${uris[index]}\t${source}\t` +
          `${face.replaceAll('\\', '\\\\')}\t${verdict}\t${expiresAt?.toISOString() ?? '\\N'}\n`,
    );
    await this.database.transaction(async (client) => {
      if (!allNew) {
        await client.query(useIndex);
        await client.query(
          `DELETE FROM routes WHERE (port, prefix, source, face) IN
           (SELECT $1::int, * FROM unnest($2::text[], $3::text[], $4::text[]))`,
          [owner.port, uris, changes.map(({ source }) => source), changes.map(({ face }) => face)],
        );
      }
      const copy =
        'COPY routes (port, member, prefix, source, face, verdict, expires_at) FROM STDIN';
      await pipeline([lines.join('')], client.query(copyFrom(copy)));
    });
  }
}
