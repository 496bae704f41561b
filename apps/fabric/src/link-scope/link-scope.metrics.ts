import { Injectable } from '@nestjs/common';
import { manifests } from '@fixp/manifests';
import { portsOf } from '@fixp/model';
import { architectureCells } from '@fixp/pipeline';
import { Metrics, type Sample } from '@fixp/service-kit';
import { portCounters } from '../ports/port-counters.js';
import type { SwitchSession } from '../switches/switch-session.js';
import { SwitchesService } from '../switches/switches.service.js';

@Injectable()
export class LinkScopeMetrics {
  constructor(
    metrics: Metrics,
    private readonly switches: SwitchesService,
  ) {
    metrics.sampled(
      'fixp_port_link_scope_frames_total',
      'Link-scope frames that a port has sent to its peers.',
      ['port', 'member', 'architecture'],
      async () => {
        const results = await Promise.allSettled(switches.sessions().map((one) => this.read(one)));
        return results.flatMap((result) => (result.status === 'fulfilled' ? result.value : []));
      },
    );
  }

  private async read({ name: switchName, client }: SwitchSession): Promise<Sample[]> {
    const { exchange } = this.switches;
    const labels = new Map<number, Sample[0]>();
    for (const manifest of manifests.filter((one) => one.linkScope)) {
      for (const port of exchange ? portsOf(exchange, manifest) : []) {
        if (port.switch === switchName) {
          const cell = architectureCells.index(port.number, manifest.architecture);
          labels.set(cell, { port: port.name, member: port.member, architecture: manifest.name });
        }
      }
    }
    const counts = await client.readCounters(portCounters.flooded.name, [...labels.keys()]);
    return counts
      .filter(({ packets }) => packets > 0n)
      .map(({ index, packets }) => [labels.get(index) ?? {}, packets]);
  }
}
