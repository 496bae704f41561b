import { setTimeout as delay } from 'node:timers/promises';
import { Injectable } from '@nestjs/common';
import { busV1, switchV1 } from '@fixp/api';
import type { Port } from '@fixp/model';
import { Log, Metrics, type Sample } from '@fixp/service-kit';
import type { SwitchHost } from '../switches/switch-host.js';
import { SwitchesService } from '../switches/switches.service.js';

const {
  LINK_HEALTH_UP: up,
  LINK_HEALTH_DOWN: down,
  LINK_HEALTH_UNSPECIFIED: unknown,
} = busV1.LinkHealth;
const healthOf = new Map([
  [switchV1.CarrierState.CARRIER_STATE_UP, up],
  [switchV1.CarrierState.CARRIER_STATE_DOWN, down],
]);
const noEngine = { engine: '', engineReason: '' };
const retryMs = 500;

interface Watch {
  /** By device id and port number. It is empty while the switch process does not answer. */
  carriers: Map<string, switchV1.PortCarrier>;
  stopping: AbortController;
}

/** Follows the link status of members' ports, on the switches that can tell it. */
@Injectable()
export class CarriersService {
  private readonly watches = new Map<SwitchHost, Watch>();

  constructor(
    private readonly switches: SwitchesService,
    private readonly log: Log,
    metrics: Metrics,
  ) {
    switches.on('portsDeclared', () => this.followHosts());
    const help =
      "1 while a member's port has a link, and 0 while not. Absent while that is unknown.";
    metrics.sampled('fixp_port_link_up', help, ['port', 'member', 'state'], () =>
      this.memberPorts().flatMap((port): Sample[] => {
        const { name, member = '', state = 'active' } = port;
        const { health } = this.linkOf(port);
        return health === unknown ? [] : [[{ port: name, member, state }, Number(health === up)]];
      }),
    );
  }

  /** The named ports, or all. */
  links(names: string[]): busV1.PortLink[] {
    const wanted = new Set(names);
    return this.memberPorts()
      .filter(({ name }) => wanted.size === 0 || wanted.has(name))
      .map((port) => ({ port: port.name, ...this.linkOf(port) }));
  }

  private memberPorts(): Port[] {
    return this.switches.exchange?.ports.filter(({ member }) => member !== undefined) ?? [];
  }

  private linkOf(port: Port): Omit<busV1.PortLink, 'port'> {
    const { host, deviceId } = this.switches.connections.get(port.switch)?.target ?? {};
    if (!host) {
      return { ...noEngine, health: unknown, cause: 'An outside switch does not report its links' };
    }
    const carrier = this.watches.get(host)?.carriers.get(`${deviceId}/${port.number}`);
    return carrier
      ? {
          health: healthOf.get(carrier.state) ?? unknown,
          cause: carrier.cause,
          engine: carrier.engine,
          engineReason: carrier.engineReason,
        }
      : { ...noEngine, health: unknown, cause: 'Its switch has not reported it' };
  }

  private followHosts(): void {
    const targets = [...this.switches.connections.values()].map(({ target }) => target);
    const hosts = new Set(targets.flatMap(({ host }) => host ?? []));
    for (const [host, { stopping }] of this.watches) {
      if (!hosts.delete(host)) {
        stopping.abort();
        this.watches.delete(host);
      }
    }
    for (const host of hosts) {
      const watch = { carriers: new Map(), stopping: new AbortController() };
      this.watches.set(host, watch);
      void this.follow(host, watch);
    }
  }

  private async follow(host: SwitchHost, { carriers, stopping }: Watch): Promise<void> {
    while (!stopping.signal.aborted) {
      for await (const reply of host.carriers(stopping.signal)) {
        for (const carrier of reply.carriers) {
          const key = `${carrier.deviceId}/${carrier.number}`;
          this.logChange(host, carriers.get(key), carrier);
          carriers.set(key, carrier);
        }
      }
      carriers.clear();
      await delay(retryMs, undefined, { ref: false });
    }
  }

  private logChange(
    { devices }: SwitchHost,
    before: switchV1.PortCarrier | undefined,
    { deviceId, number, state, cause }: switchV1.PortCarrier,
  ): void {
    const isDown = healthOf.get(state) === down;
    if (before && isDown !== (healthOf.get(before.state) === down)) {
      const port = `${devices.find((device) => device.deviceId === deviceId)?.name}/${number}`;
      this.log.info({ port, cause }, isDown ? 'A port is down' : 'A port is no longer down');
    }
  }
}
