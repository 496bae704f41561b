import { Counter, Gauge, Registry } from 'prom-client';

export type Sample = [labels: Record<string, string | number>, value: number | bigint];

/** What `/metrics` shows. */
export class Metrics extends Registry {
  counter(name: string, help: string, labelNames: string[] = []): Counter {
    return new Counter({ name, help, labelNames, registers: [this] });
  }

  /**
   * Adds a metric that is read at each scrape: a counter if its name ends in `_total`, or else a
   * gauge. Samples with the same labels are summed.
   */
  sampled(
    name: string,
    help: string,
    labelNames: string[],
    read: () => Sample[] | Promise<Sample[]>,
  ): void {
    const Kind = name.endsWith('_total') ? Counter : Gauge;
    const collect = async (): Promise<void> => {
      const samples = await read();
      metric.reset();
      samples.forEach(([labels, value]) => metric.inc(labels, Number(value)));
    };
    const metric = new Kind({ name, help, labelNames, registers: [this], collect });
  }
}
