import { Injectable } from '@nestjs/common';
import type { Counter } from 'prom-client';
import { v1 } from '@fixp/api';
import { Metrics } from '@fixp/service-kit';
import type { RoutingService } from './routing/routing.service.js';

@Injectable()
export class XiaMetrics {
  readonly expired: Counter;
  readonly malformed: Counter;
  readonly throttled: Counter;
  readonly errors: Counter;
  readonly cacheHits: Counter;
  readonly cacheFills: Counter;
  private readonly announcements: Counter;

  constructor(private readonly registry: Metrics) {
    const counter = (name: string, help: string, ...labelNames: string[]): Counter =>
      registry.counter(`fixp_xia_${name}_total`, help, labelNames);
    this.announcements = counter('announcements', 'XIDs announced or renewed', 'result');
    this.expired = counter('leases_expired', 'Leases that ran out');
    this.malformed = counter(
      'malformed_frames',
      'Frames for the plane that it could not read',
      'port',
    );
    this.throttled = counter('throttled_frames', 'Requests that were over their rate', 'port');
    this.errors = counter('xcmp_errors', 'XCMP errors sent', 'type');
    this.cacheHits = counter('cache_hits', 'Requests that the cache answered');
    this.cacheFills = counter('cache_fills', 'Chunks that the cache asked an origin for', 'result');
  }

  countAnnouncements(accepted: number, refusals: v1.XiaRefusal[]): void {
    this.announcements.inc({ result: 'accepted' }, accepted);
    for (const { code } of refusals) {
      const result = v1.xiaRefusalCodeToJSON(code).replace('XIA_REFUSAL_CODE_', '').toLowerCase();
      this.announcements.inc({ result });
    }
  }

  watch(routing: RoutingService): void {
    this.registry.sampled('fixp_xia_routes', 'Routes, by how they were learned', ['origin'], () => [
      [{ origin: 'static' }, routing.site.staticRoutes.size],
      [{ origin: 'announced' }, routing.leases.size],
      [{ origin: 'cached' }, routing.cache.size],
    ]);
    this.registry.sampled('fixp_xia_cache_bytes', 'The size of the cached chunks', [], () => [
      [{}, routing.cache.bytes],
    ]);
  }
}
