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
import { MissedDeadlines } from './missed-deadlines.js';
import type { BusServer, StatusFilter } from './nest/index.js';
import { runProcess, type ProcessContext } from './process.js';
import { keepTrying } from './retry.js';
import type { Environment } from './settings.js';
import { betterStandby, offerToLead, type Reach, reachOf } from './step-down.js';

export interface ServiceOptions {
  name: string;
  module: Type;
  /** Opens and migrates the schema `name`. A leader always does, for its epoch. */
  database?: boolean;
  /** The module is created only once this replica leads. */
  leader?: boolean;
  /** What a leader needs besides PostgreSQL. It gives way to a standby that reaches more. */
  reach?(feed: ExchangeFeed): Reach;
  /** The folder of migrations, if not the one that the build made for this service. */
  migrations?: string;
  /** A provider of the module, for a service whose handlers need more than the bus. */
  transport?: Type<BusServer>;
  filter?: Type<StatusFilter>;
}

export interface RunningService {
  /** Resolves once the module has started, which on a standby is when it takes over. */
  application: Promise<INestApplicationContext | undefined>;
  /** Resolves if another replica takes over, or this one gives way. */
  deposed: Promise<void>;
  health: Health;
  stop(): Promise<void>;
}

interface ServiceContext extends ProcessContext {
  environment: Environment;
  onDeposed(): void;
  /** The lease has been given up. */
  onSteppedDown(): void;
}

/**
 * Runs a control service as this process. A leader exits once another has taken over, or could do
 * better. One that merely cannot reach NATS or PostgreSQL carries on.
 */
export function runService(options: ServiceOptions): Promise<void> {
  return runProcess(options.name, async (context) => {
    const onDeposed = (): void => {
      context.log.warn({}, 'Another replica has taken over; stopping');
      process.exit(1);
    };
    const onSteppedDown = (): void => process.exit(1);
    await bootstrap(options, { ...context, environment: process.env, onDeposed, onSteppedDown });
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
  const deadlines = new MissedDeadlines(log, metrics);
  const context = {
    log,
    metrics,
    health,
    deadlines,
    onStop,
    environment,
    onDeposed,
    onSteppedDown: onDeposed,
  };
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
  const { log, metrics, health, deadlines, environment, onStop } = context;
  const bus = await Bus.connect({ name, log, deadlines, environment, leader });
  onStop(() => bus.close());
  const feed = new ExchangeFeed(bus);
  const providers: Provider[] = [
    { provide: Bus, useValue: bus },
    { provide: Log, useValue: log },
    { provide: Metrics, useValue: metrics },
    { provide: MissedDeadlines, useValue: deadlines },
    { provide: ExchangeFeed, useValue: feed },
  ];
  // Loaded late, so that processes which use only the rest of the kit do not pay for NestJS.
  const { startApplication } = await import('./nest/application.js');

  let leadership: Leadership | undefined = new Leadership(0n);
  if (options.database || leader) {
    const database = await Database.open({ name, log, deadlines, environment, migrations });
    onStop(() => database.close());
    providers.push({ provide: Database, useValue: database });
    if (leader) {
      leadership = await lead(bus, database, reachOf(database, options.reach?.(feed)), context);
    }
  }
  if (!leadership) {
    return undefined;
  }
  providers.push({ provide: Leadership, useValue: leadership });

  const application = await startApplication(options, providers, log);
  onStop(() => application.close());
  await bus.flush().catch(() => undefined);
  if (health.state !== 'stopping') {
    health.state = leader ? 'leader' : 'ready';
  }
  log.info({}, 'Started');
  return application;
}

/** Gives the term once this replica leads, or nothing if it is stopped first. */
async function lead(
  bus: Bus,
  database: Database,
  reach: Reach,
  {
    log,
    metrics,
    health,
    deadlines,
    environment,
    onStop,
    onDeposed,
    onSteppedDown,
  }: ServiceContext,
): Promise<Leadership | undefined> {
  const { name } = bus;
  const leading = new Gauge({
    name: 'fixp_leader',
    help: '1 on the replica that leads, 0 on a standby',
    labelNames: ['service'],
    registers: [metrics],
  }).labels(name);
  leading.set(0);
  const lease = new Lease(bus, log, deadlines, environment);
  onStop(() => lease.release());
  let checking: Promise<void> | undefined;
  const onDoubt = (): void => {
    checking ??= database
      .confirmTerm()
      .catch(() => undefined)
      .finally(() => (checking = undefined));
  };
  const onStandby = (): void => {
    health.state = 'standby';
    log.info({}, 'Standing by');
  };
  const withdrawOffer = offerToLead(bus, reach);
  if (!(await lease.acquire({ onLost: onDeposed, onDoubt }, onStandby).finally(withdrawOffer))) {
    return undefined;
  }
  void betterStandby(bus, reach, lease.released).then(async (unreachable) => {
    if (unreachable) {
      log.warn({ unreachable }, 'Giving way to a standby that reaches more; stopping');
      await lease.release();
      onSteppedDown();
    }
  });
  const epoch = await keepTrying('take an epoch', log, () => database.beginTerm(onDeposed));
  leading.set(1);
  log.info({ epoch }, 'Leading');
  return new Leadership(epoch, () => database.confirmTerm());
}
