import { status } from '@grpc/grpc-js';
import { PrismaPg } from '@prisma/adapter-pg';
import { AbortError } from 'p-retry';
import type pg from 'pg';
import { z } from 'zod';
import { assetPath, messageOf } from '@fixp/util';
import { Log } from '../log.js';
import { MissedDeadlines } from '../missed-deadlines.js';
import { keepTrying } from '../retry.js';
import { readSettings, type Environment } from '../settings.js';
import { StatusError } from '../status-error.js';
import { isDatabaseError } from './errors.js';
import { migrate, MigrationError } from './migrations.js';
import { WatchedPool } from './watched-pool.js';

const databaseSettings = {
  DATABASE_URL: z
    .string()
    .regex(/^postgres(ql)?:\/\//, 'write postgresql://user:password@host:port/database'),
};

export interface DatabaseOptions {
  /** The service's name, which is also its schema's. */
  name: string;
  log?: Log;
  deadlines?: MissedDeadlines;
  environment?: Environment;
  /** The folder of migrations, if not the one that the build made for this service. */
  migrations?: string;
}

interface PrismaTransaction {
  $queryRawUnsafe(query: string): PromiseLike<unknown>;
}

interface PrismaTransactions<Transaction> {
  $transaction<Result>(
    work: (transaction: Transaction) => Promise<Result>,
    options: { maxWait: number; timeout: number },
  ): Promise<Result>;
}

/** A service's own PostgreSQL schema. */
export class Database {
  /** For `new PrismaClient({ adapter })`. */
  readonly adapter: PrismaPg;
  /** When PostgreSQL last failed a write. On a full disk it does that, and still answers reads. */
  writeFailedAt = 0;
  private term: { epoch: bigint; onFenced(): void } | undefined;

  private constructor(
    /** Its connections find the service's tables without a schema name. */
    readonly pool: pg.Pool,
    schema: string,
  ) {
    this.adapter = new PrismaPg(pool, { schema });
  }

  /** Waits for as long as it takes PostgreSQL to come up, then migrates the schema. */
  static async open(options: DatabaseOptions): Promise<Database> {
    const { name, environment = process.env, log = new Log(name, environment) } = options;
    const config = {
      connectionString: readSettings(databaseSettings, environment).DATABASE_URL,
      application_name: `fixp ${name}`,
      // One connection stays open, by which `fixp restore` sees that the service is running.
      min: 1,
      max: 6,
      idleTimeoutMillis: 60_000,
      connectionTimeoutMillis: 30_000,
      keepAlive: true,
    };
    const pool = new WatchedPool(config, name, options.deadlines ?? new MissedDeadlines(log));
    pool.on('error', (error) => log.warn({ cause: messageOf(error) }, 'Lost PostgreSQL'));

    const folder = options.migrations ?? assetPath('migrations', name);
    const migrations = await keepTrying('use PostgreSQL', log, () =>
      migrate(pool, name, folder).catch(async (error: unknown) => {
        if (error instanceof MigrationError) {
          await pool.end();
          throw new AbortError(error);
        }
        throw error;
      }),
    );
    if (migrations.length > 0) {
      log.info({ migrations }, 'Migrated the database');
    }
    pool.limitsLongQueries = true;
    await keepTrying('use PostgreSQL', log, () => pool.query('SELECT'));
    return new Database(pool, name);
  }

  /**
   * Takes the next epoch, after which no earlier leader can commit. An epoch is never below the
   * time in seconds, so that switches accept the fabric of a database that was made anew.
   */
  async beginTerm(onFenced: () => void): Promise<bigint> {
    // A frozen leader may be holding the fence in an open transaction.
    await this.pool.query(`
      SELECT pg_terminate_backend(pid) FROM pg_locks
      WHERE relation = '_fixp_leader'::regclass AND mode = 'RowShareLock'
        AND database = (SELECT oid FROM pg_database WHERE datname = current_database())`);
    const results = await this.pool.query(`
      SET LOCAL lock_timeout = '1s';
      INSERT INTO _fixp_leader AS leader (epoch) VALUES (extract(epoch FROM now()))
      ON CONFLICT (singleton) DO UPDATE SET epoch = greatest(leader.epoch + 1, excluded.epoch)
      RETURNING epoch`);
    const [, taken] = results as unknown as pg.QueryResult<{ epoch: string }>[];
    this.term = { epoch: BigInt(taken.rows[0].epoch), onFenced };
    return this.term.epoch;
  }

  /** The first thing in a leader's write transaction. It throws if a later leader exists. */
  fence(transaction: PrismaTransaction | pg.PoolClient): Promise<void> {
    return this.checkEpoch(transaction, 'FOR SHARE');
  }

  /** Throws if a later leader exists. It takes no lock, so it works on a full disk. */
  confirmTerm(): Promise<void> {
    return this.checkEpoch(this.pool, '');
  }

  private async checkEpoch(
    transaction: PrismaTransaction | pg.PoolClient | pg.Pool,
    lock: string,
  ): Promise<void> {
    if (!this.term) {
      return;
    }
    const query = `SELECT epoch::text FROM _fixp_leader ${lock}`;
    const rows = (
      '$queryRawUnsafe' in transaction
        ? await transaction.$queryRawUnsafe(query)
        : (await transaction.query(query)).rows
    ) as { epoch: string }[];
    if (rows.at(0)?.epoch !== String(this.term.epoch)) {
      this.term.onFenced();
      throw new StatusError(status.UNAVAILABLE, 'Another replica has taken over; try again');
    }
  }

  /** Runs `work` in a fenced Prisma transaction. */
  write<Transaction extends PrismaTransaction, Result>(
    prisma: PrismaTransactions<Transaction>,
    work: (transaction: Transaction) => Promise<Result>,
  ): Promise<Result> {
    const fenced = async (transaction: Transaction): Promise<Result> => {
      await this.fence(transaction);
      return work(transaction);
    };
    return this.noteFailure(prisma.$transaction(fenced, { maxWait: 30_000, timeout: 600_000 }));
  }

  /** Runs `work` in a fenced transaction on a plain connection, as for COPY. */
  transaction<Result>(work: (client: pg.PoolClient) => Promise<Result>): Promise<Result> {
    return this.noteFailure(
      this.runTransaction('BEGIN', (client) => this.fence(client).then(() => work(client))),
    );
  }

  /** Runs `work` in a read-only transaction, after `settings` such as `SET LOCAL`. */
  read<Result>(
    settings: string,
    work: (client: pg.PoolClient) => Promise<Result>,
  ): Promise<Result> {
    return this.runTransaction(`BEGIN READ ONLY; ${settings}`, work);
  }

  private async noteFailure<Result>(writing: Promise<Result>): Promise<Result> {
    try {
      return await writing;
    } catch (error) {
      if (isDatabaseError(error)) {
        this.writeFailedAt = Date.now();
      }
      throw error;
    }
  }

  private async runTransaction<Result>(
    begin: string,
    work: (client: pg.PoolClient) => Promise<Result>,
  ): Promise<Result> {
    const client = await this.pool.connect();
    try {
      await client.query(begin);
      const result = await work(client);
      await client.query('COMMIT');
      client.release();
      return result;
    } catch (error) {
      // Closing rolls back, whatever state a failed COPY has left the connection in.
      client.release(true);
      throw error;
    }
  }

  close(): Promise<void> {
    return this.pool.end();
  }
}
