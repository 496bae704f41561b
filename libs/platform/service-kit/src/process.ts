import { collectDefaultMetrics } from 'prom-client';
import { z } from 'zod';
import { messageOf } from '@fixp/util';
import { Health } from './health.js';
import { Log } from './log.js';
import { Metrics } from './metrics.js';
import { MissedDeadlines } from './missed-deadlines.js';
import { addressSetting, readSettings } from './settings.js';

export interface ProcessContext {
  log: Log;
  metrics: Metrics;
  health: Health;
  deadlines: MissedDeadlines;
  /** Adds to what SIGINT and SIGTERM do. The last one added runs first. */
  onStop(cleanUp: () => void | Promise<void>): void;
}

const stopTimeoutMs = 5000;

const httpSettings = {
  FIXP_HTTP_ADDRESS: addressSetting.optional(),
  FIXP_METRICS_TOKEN: z
    .string()
    .trim()
    .regex(/^[!-~]{16,}$/, 'use at least 16 printable characters, without spaces')
    .optional(),
};

/**
 * The frame of every long-running process: logs, metrics, health, signals and fatal errors.
 * The process is ready once `start` resolves. It needs neither NestJS, NATS nor PostgreSQL.
 */
export async function runProcess(
  name: string,
  start: (context: ProcessContext) => void | Promise<void>,
): Promise<void> {
  let log: Log | undefined;
  const fail = (error: unknown): never => {
    log?.error({ error }, 'Stopping on an error');
    console.error(`${name}: ${messageOf(error)}`);
    process.exit(1);
  };
  process.on('uncaughtException', fail);
  try {
    log = new Log(name);
    const metrics = new Metrics();
    const health = new Health(metrics);
    const cleanUps: (() => void | Promise<void>)[] = [];
    stopOnSignals(health, cleanUps, fail);
    const { FIXP_HTTP_ADDRESS, FIXP_METRICS_TOKEN } = readSettings(httpSettings);
    if (FIXP_HTTP_ADDRESS) {
      collectDefaultMetrics({ register: metrics, eventLoopMonitoringPrecision: 100 });
      // Gauges whose names end as counters' do, which Prometheus's conventions forbid.
      for (const kind of ['handles', 'requests', 'resources']) {
        metrics.removeSingleMetric(`nodejs_active_${kind}_total`);
      }
      await health.listen(FIXP_HTTP_ADDRESS, FIXP_METRICS_TOKEN);
    }
    const deadlines = new MissedDeadlines(log, metrics);
    await start({
      log,
      metrics,
      health,
      deadlines,
      onStop: (cleanUp) => cleanUps.unshift(cleanUp),
    });
    if (health.state === 'starting') {
      health.state = 'ready';
    }
  } catch (error) {
    fail(error);
  }
}

function stopOnSignals(
  health: Health,
  cleanUps: (() => void | Promise<void>)[],
  fail: (error: unknown) => void,
): void {
  const stop = async (): Promise<void> => {
    if (health.state === 'stopping') {
      return;
    }
    health.state = 'stopping';
    setTimeout(fail, stopTimeoutMs, new Error(`Did not stop within ${stopTimeoutMs / 1000} s`));
    for (const cleanUp of [...cleanUps]) {
      await cleanUp();
    }
    process.exit(0);
  };
  process.on('SIGINT', () => void stop().catch(fail));
  process.on('SIGTERM', () => void stop().catch(fail));
}
