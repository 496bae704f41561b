import { Injectable } from '@nestjs/common';
import type { busV1 } from '@fixp/api';
import { Metrics, type Sample } from '@fixp/service-kit';
import { SwitchesService } from '../switches/switches.service.js';
import { CountersService } from './counters.service.js';

type Labels = Sample[0];

@Injectable()
export class PortsMetrics {
  constructor(metrics: Metrics, counters: CountersService, switches: SwitchesService) {
    // One scrape reads the switches once, for all three metrics.
    let reading: Promise<busV1.SwitchCounters[]> | undefined;
    const samples = async (
      samplesOf: (read: busV1.SwitchCounters, labelsOf: (port: number) => Labels) => Sample[],
    ): Promise<Sample[]> => {
      const members = new Map(switches.exchange?.ports.map(({ name, member }) => [name, member]));
      const labelsOf = (port: string): Labels => ({ port, member: members.get(port) ?? '' });
      reading ??= counters.read([]).finally(() => (reading = undefined));
      return (await reading).flatMap((read) =>
        samplesOf(read, (number) => labelsOf(`${read.name}/${number}`)),
      );
    };
    const trafficIn = (unit: 'frames' | 'bytes') => (): Promise<Sample[]> =>
      samples(({ traffic }, labelsOf) =>
        traffic.flatMap(({ port, architecture, ...count }): Sample[] => [
          [{ ...labelsOf(port), architecture, direction: 'in' }, count[`${unit}In`]],
          [{ ...labelsOf(port), architecture, direction: 'out' }, count[`${unit}Out`]],
        ]),
      );
    const dropped = (): Promise<Sample[]> =>
      samples(({ drops }, labelsOf) =>
        drops.map(({ port, reason, frames }) => [{ ...labelsOf(port), reason }, frames]),
      );

    const labels = ['port', 'member', 'architecture', 'direction'];
    metrics.sampled(
      'fixp_port_frames_total',
      'Frames through a port.',
      labels,
      trafficIn('frames'),
    );
    metrics.sampled('fixp_port_bytes_total', 'Bytes through a port.', labels, trafficIn('bytes'));
    const help = 'Frames that the pipeline or a port dropped.';
    metrics.sampled('fixp_port_drops_total', help, ['port', 'member', 'reason'], dropped);
  }
}
