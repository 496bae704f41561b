import { pipeline } from 'node:stream/promises';
import { Injectable } from '@nestjs/common';
import type pg from 'pg';
import { from as copyFrom } from 'pg-copy-streams';
import { formatName, parseName } from '@fixp/ndn/p4nf';
import { Database } from '@fixp/service-kit';
import { type Prisma, PrismaClient } from '../gen/prisma/client.js';
import type {
  Registration,
  Route,
  RouteChange,
  RouteKey,
  Source,
  Verdict,
} from '../routing/route.js';

/** From this many rows on, COPY is quicker than Prisma. */
const manyRows = 50;
const rowsPerRead = 5000;
const uniqueViolation = '23505';
/** Just after a bulk load the planner has no statistics, and would read all of a port's rows. */
const useIndex = ['sort', 'seqscan', 'bitmapscan', 'hashjoin', 'mergejoin']
  .map((plan) => `SET LOCAL enable_${plan} = off;`)
  .join('');

/** By uids. */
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
  expiresAt: Date | null;
  registrations: Registration[] | null;
}

@Injectable()
export class RoutesRepository {
  private readonly prisma: PrismaClient;

  constructor(private readonly database: Database) {
    this.prisma = new PrismaClient({ adapter: database.adapter });
  }

  /** Of the stored routes. */
  async owners(): Promise<Owner[]> {
    const groups = await this.prisma.route.groupBy({ by: ['port', 'member'] });
    return groups.map(({ port, member }) => ({ port, member }));
  }

  async removeAll(owner: Owner): Promise<void> {
    await this.database.write(this.prisma, (transaction: Prisma.TransactionClient) =>
      transaction.route.deleteMany({ where: { ...owner } }),
    );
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
      // A commit in doubt has finished only after its rows were read again.
      if ((error as pg.DatabaseError).code !== uniqueViolation) {
        throw error;
      }
      await this.writeMany(owner, changes, false);
    }
  }

  /** In order of URI. It is SQL because Prisma cannot compare rows, as keyset paging needs. */
  async page(port: number, filter: RouteFilter, size: number): Promise<Route[]> {
    const { verdicts, startsWith = '', after } = filter;
    const cursor = after ? [formatName(after.prefix), after.source, after.face] : ['', '', ''];
    const { rows } = await this.database.read(useIndex, (client) =>
      client.query<Row>(
        `SELECT prefix, source, face, verdict, expires_at AS "expiresAt", registrations FROM routes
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
    return rows.map(({ prefix, source, face, verdict, expiresAt, registrations }) => ({
      prefix: parseName(prefix),
      source,
      face,
      verdict,
      expiresAt: expiresAt ?? undefined,
      registrations:
        registrations ??
        (source === 'registered' ? [{ cost: 0, expiresAt: expiresAt?.getTime() }] : undefined),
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

  /** The stored verdict of each route, or undefined where it has no row. */
  async verdictsOf(port: number, routes: RouteKey[]): Promise<(Verdict | undefined)[]> {
    const uris = routes.map(({ prefix }) => formatName(prefix));
    const { rows } = await this.database.read(useIndex, (client) =>
      client.query<{ verdict: Verdict | null }>(
        `SELECT verdict FROM unnest($2::text[], $3::text[], $4::text[])
           WITH ORDINALITY AS wanted (uri, origin, via, place)
         LEFT JOIN routes ON (port, prefix, source, face) = ($1, uri, origin, via) ORDER BY place`,
        [port, uris, routes.map(({ source }) => source), routes.map(({ face }) => face)],
      ),
    );
    return rows.map(({ verdict }) => verdict ?? undefined);
  }

  private async writeFew({ port, member }: Owner, changes: RouteChange[]): Promise<void> {
    const keys = changes.map(({ prefix, source, face }) => ({
      port,
      prefix: formatName(prefix),
      source,
      face,
    }));
    const data = changes.flatMap(({ verdict, expiresAt, registrations }, index) =>
      verdict === undefined
        ? []
        : { ...keys[index], member, verdict, expiresAt, registrations: stored(registrations) },
    );
    await this.database.write(this.prisma, async (transaction: Prisma.TransactionClient) => {
      await transaction.route.deleteMany({ where: { OR: keys } });
      await transaction.route.createMany({ data });
    });
  }

  private async writeMany(owner: Owner, changes: RouteChange[], allNew: boolean): Promise<void> {
    const uris = changes.map(({ prefix }) => formatName(prefix));
    const lines = changes.map(({ source, face, verdict, expiresAt, registrations }, index) =>
      verdict === undefined
        ? ''
        : `${owner.port}\t${owner.member}\t${uris[index]}\t${source}\t` +
          `${face.replaceAll('\\', '\\\\')}\t${verdict}\t${expiresAt?.toISOString() ?? '\\N'}\t` +
          `${registrations ? JSON.stringify(stored(registrations)) : '\\N'}\n`,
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
        'COPY routes (port, member, prefix, source, face, verdict, expires_at, registrations) FROM STDIN';
      await pipeline([lines.join('')], client.query(copyFrom(copy)));
    });
  }
}

function stored(registrations: Registration[] | undefined): Prisma.InputJsonArray | undefined {
  return registrations?.map(({ origin, cost, expiresAt }) => ({ origin, cost, expiresAt }));
}
