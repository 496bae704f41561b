import { Registry } from 'prom-client';

/** What `/metrics` shows: `new Counter({ name, help, registers: [metrics] })`. */
export class Metrics extends Registry {}
