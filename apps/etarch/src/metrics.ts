import { Injectable } from '@nestjs/common';
import { type Counter, Histogram } from 'prom-client';
import { Metrics } from '@fixp/service-kit';
import type { Directory } from './directory/directory.js';

@Injectable()
export class EtarchMetrics {
  readonly requests: Counter;
  readonly malformed: Counter;
  readonly answerSeconds: Histogram;

  constructor(private readonly registry: Metrics) {
    this.requests = registry.counter(
      'fixp_etarch_requests_total',
      'Requests answered, with success or the code of the refusal',
      ['primitive', 'result'],
    );
    this.malformed = registry.counter(
      'fixp_etarch_malformed_frames_total',
      'Frames for the DTSA that it could not read',
      ['port'],
    );
    this.answerSeconds = new Histogram({
      name: 'fixp_etarch_answer_seconds',
      help: 'From reading a request to answering it',
      registers: [registry],
    });
  }

  watch(directory: Directory): void {
    for (const table of ['entities', 'workspaces', 'attachments'] as const) {
      const help = `How many ${table} the exchange holds`;
      this.registry.sampled(`fixp_etarch_${table}`, help, [], () => [[{}, directory.total[table]]]);
    }
  }
}
