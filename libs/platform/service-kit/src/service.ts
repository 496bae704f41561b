import type { INestApplicationContext, Provider, Type } from '@nestjs/common';
import { Gauge } from 'prom-client';
import { Bus } from './bus/bus.js';
import { Database } from './database/database.js';
import { ExchangeFeed } from './exchange-feed.js';
import { Health } from './health.js';
import { Leadership } from './leadership.js';
import { Lease } from './lease.js';
import { Log } from './log.js';
import { Metrics } from './metrics.js';
import type { BusServer, StatusFilter } from './nest/index.js';
import { runProcess, type ProcessContext } from './process.js';
import { keepTrying } from './retry.js';
import type { Environment } from './settings.js';

export interface ServiceOptions {
  name: string;
  module: Type;
  /** Opens and migrates the schema `name`. A leader always does, for its epoch. */
  database?: boolean;
  /** The module is created only once this replica leads. */
  leader?: boolean;
  /** The folder of migrations, if not the one that the build made for this service. */
  migrations?: string;
  /** A provider of the module, for a service whose handlers need more than the bus. */
  transport?: Type<BusServer>;
  filter?: Type<StatusFilter>;
}

export interface RunningService {
  /** Resolves once the module has started, which on a standby is when it takes over. */
  application: Promise<INestApplicationContext | undefined>;
  /** Resolves if another replica takes over. */
  deposed: Promise<void>;
  health: Health;
  stop(): Promise<void>;
}

interface ServiceContext extends ProcessContext {
  environment: Environment;
  onDeposed(): void;
}

/**
 * Runs a control service as this process. A leader that finds that another has taken over exits.
 * One that merely cannot reach NATS or PostgreSQL carries on.
 */
export function runService(options: ServiceOptions): Promise<void> {
  return runProcess(options.name, async (context) => {
    const onDeposed = (): void => {
      context.log.warn({}, 'Another replica has taken over; stopping');
      process.exit(1);
    };
    await bootstrap(options, { ...context, environment: process.env, onDeposed });
  });
}

/** Starts a service inside this process, as tests do. */
export function startService(options: ServiceOptions, environment: Environment): RunningService {
  const log = new Log(options.name, environment);
  const metrics = new Metrics();
  const health = new Health(metrics);
  const cleanUps: (() => void | Promise<void>)[] = [];
  const onStop = (cleanUp: () => void | Promise<void>): void => void cleanUps.unshift(cleanUp);
  let onDeposed = (): void => undefined;
  const deposed = new Promise<void>((resolve) => (onDeposed = resolve));
  const context = { log, metrics, health, onStop, environment, onDeposed };
  return {
    application: bootstrap(options, context),
    deposed,
    health,
    async stop() {
      for (const cleanUp of cleanUps.splice(0)) {
        await cleanUp();
      }
    },
  };
}

async function bootstrap(
  options: ServiceOptions,
  context: ServiceContext,
): Promise<INestApplicationContext | undefined> {
  const { name, leader, migrations } = options;
  const { log, metrics, health, environment, onStop } = context;
  const bus = await Bus.connect({ name, log, environment, leader });
  onStop(() => bus.close());
  const providers: Provider[] = [
    { provide: Bus, useValue: bus },
    { provide: Log, useValue: log },
    { provide: Metrics, useValue: metrics },
    { provide: ExchangeFeed, useValue: new ExchangeFeed(bus) },
  ];
  // Loaded late, so that processes which use only the rest of the kit do not pay for NestJS.
  const { startApplication } = await import('./nest/application.js');

  let epoch: bigint | undefined = 0n;
  if (options.database || leader) {
    const database = await Database.open({ name, log, environment, migrations });
    onStop(() => database.close());
    providers.push({ provide: Database, useValue: database });
    if (leader) {
      epoch = await lead(name, bus, database, context);
    }
  }
  if (epoch === undefined) {
    return undefined;
  }
  providers.push({ provide: Leadership, useValue: new Leadership(epoch) });

  const application = await startApplication(options, providers, log);
  onStop(() => application.close());
  await bus.flush().catch(() => undefined);
  if (health.state !== 'stopping') {
    health.state = leader ? 'leader' : 'ready';
  }
  log.info({}, 'Started');
  return application;
}

/** Gives the epoch once this replica leads, or nothing if it is stopped first. */
async function lead(
  name: string,
  bus: Bus,
  database: Database,
  { log, metrics, health, environment, onStop, onDeposed }: ServiceContext,
): Promise<bigint | undefined> {
  const leading = new Gauge({
    name: 'fixp_leader',
    help: '1 on the replica that leads, 0 on a standby',
    labelNames: ['service'],
    registers: [metrics],
  }).labels(name);
  leading.set(0);
  const lease = new Lease(bus, name, log, environment);
  onStop(() => lease.release());
  let checking: Promise<void> | undefined;
  const onDoubt = (): void => {
    checking ??= database
      .fence(database.pool)
      .catch(() => undefined)
      .finally(() => (checking = undefined));
  };
  const onStandby = (): void => {
    health.state = 'standby';
    log.info({}, 'Standing by');
  };
  if (!(await lease.acquire({ onLost: onDeposed, onDoubt }, onStandby))) {
    return undefined;
  }
  const epoch = await keepTrying('take an epoch', log, () => database.beginTerm(onDeposed));
  leading.set(1);
  log.info({ epoch }, 'Leading');
  return epoch;
}
