import { Injectable } from '@nestjs/common';
import { Counter, Gauge, Histogram } from 'prom-client';
import { Metrics } from '@fixp/service-kit';
import type { Directory } from './directory/directory.js';

@Injectable()
export class EtarchMetrics {
  readonly requests: Counter;
  readonly malformed: Counter;
  readonly answerSeconds: Histogram;

  constructor(private readonly registry: Metrics) {
    const registers = [registry];
    this.requests = new Counter({
      name: 'fixp_etarch_requests_total',
      help: 'Requests answered, with success or the code of the refusal',
      labelNames: ['primitive', 'result'],
      registers,
    });
    this.malformed = new Counter({
      name: 'fixp_etarch_malformed_frames_total',
      help: 'Frames for the DTSA that it could not read',
      labelNames: ['port'],
      registers,
    });
    this.answerSeconds = new Histogram({
      name: 'fixp_etarch_answer_seconds',
      help: 'From reading a request to answering it',
      registers,
    });
  }

  watch(directory: Directory): void {
    for (const table of ['entities', 'workspaces', 'attachments'] as const) {
      new Gauge({
        name: `fixp_etarch_${table}`,
        help: `How many ${table} the exchange holds`,
        registers: [this.registry],
        collect() {
          this.set(directory.total[table]);
        },
      });
    }
  }
}
