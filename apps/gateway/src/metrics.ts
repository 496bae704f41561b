import type { Usage } from '@fixp/gateway/core';
import type { Metrics, Sample } from '@fixp/service-kit';

export function registerMetrics(metrics: Metrics, usage: () => Usage): void {
  const bySource = (count: 'started' | 'failed') => (): Sample[] =>
    Object.entries(usage().fetches).map(([source, counts]) => [{ source }, counts[count]]);

  metrics.sampled('fixp_gateway_answers_total', 'HTTP answers.', ['status'], () =>
    [...usage().answers].map(([status, count]) => [{ status }, count]),
  );
  metrics.sampled(
    'fixp_gateway_fetches_total',
    'Times that a source was asked for an object.',
    ['source'],
    bySource('started'),
  );
  metrics.sampled(
    'fixp_gateway_failed_fetches_total',
    'Fetches that gave no whole object.',
    ['source'],
    bySource('failed'),
  );
  metrics.sampled('fixp_gateway_cache_bytes', 'Bytes in the cache.', [], () => [
    [{}, usage().cachedBytes],
  ]);
  metrics.sampled('fixp_gateway_cache_objects', 'Objects in the cache.', [], () => [
    [{}, usage().cachedObjects],
  ]);
}
