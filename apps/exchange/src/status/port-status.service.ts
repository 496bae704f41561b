import { Injectable } from '@nestjs/common';
import { busV1, v1 } from '@fixp/api';
import type { Port } from '@fixp/model';
import { Bus, portLinksCall } from '@fixp/service-kit';
import { groupBy } from '@fixp/util';
import { linkHealth } from './topology.js';

export type PortStatus = Pick<v1.PortStatus, 'state' | 'link' | 'linkProblem'>;

export const apiPortStates = {
  active: v1.PortState.PORT_STATE_ACTIVE,
  disabled: v1.PortState.PORT_STATE_DISABLED,
  quarantine: v1.PortState.PORT_STATE_QUARANTINE,
};

/** Ports can be listed and changed without the fabric, so it is not waited for long. */
const timeoutMs = 1000;

@Injectable()
export class PortStatusService {
  constructor(private readonly bus: Bus) {}

  /** Asks the fabric about these ports, and gives a way to look each one up. */
  async of(ports: Port[]): Promise<(port: Port) => PortStatus> {
    return (await this.ask(ports)).statusOf;
  }

  async ask(
    ports: Port[],
  ): Promise<{ statusOf: (port: Port) => PortStatus; engines: v1.EngineStatus[] }> {
    const request = { ports: ports.map(({ name }) => name) };
    const { links } =
      ports.length === 0
        ? busV1.PortLinks.create()
        : await this.bus
            .request(portLinksCall, request, { timeoutMs })
            .catch(() => busV1.PortLinks.create());
    const byPort = new Map(links.map((link) => [link.port, link]));
    const statusOf = ({ name, state }: Port): PortStatus => {
      const link = byPort.get(name);
      return {
        state: apiPortStates[state ?? 'active'],
        link: (link && linkHealth.get(link.health)) ?? v1.Health.HEALTH_UNSPECIFIED,
        linkProblem: link?.cause ?? 'The fabric has not reported it',
      };
    };
    const known = links.filter(({ engine }) => engine !== '');
    const engines = [...groupBy(known, ({ engineReason }) => engineReason)].map(
      ([reason, alike]) => ({
        engine: alike[0].engine,
        reason,
        ports: alike.map(({ port }) => port),
      }),
    );
    return { statusOf, engines };
  }
}
