import { Injectable } from '@nestjs/common';
import { v1 } from '@fixp/api';
import { isActive } from '@fixp/model';
import { type PublicCall, TopologyFeed } from '@fixp/plane-kit';
import { portsOfMembers, seesMember } from '../members/lookup.js';
import { PlaneRegistry } from '../planes/plane-registry.js';
import { ConvergenceService, fabricName } from '../revisions/convergence.service.js';
import { RevisionsService } from '../revisions/revisions.service.js';
import { PortStatusService } from './port-status.service.js';
import { describeTopology } from './topology.js';

/** How long a service may take to catch up before its status shows problems. */
const settleMs = 250;

@Injectable()
export class StatusService {
  constructor(
    private readonly revisions: RevisionsService,
    private readonly planes: PlaneRegistry,
    private readonly convergence: ConvergenceService,
    private readonly topology: TopologyFeed,
    private readonly ports: PortStatusService,
  ) {
    topology.onChange(() => revisions.changes.notify());
  }

  async status({ caller }: PublicCall): Promise<v1.GetStatusResponse> {
    const { exchange } = await this.revisions.latest();
    const architectures = this.planes.manifests.map(({ name, title }) => ({ name, title }));
    const used = [fabricName, ...this.planes.inUse(exchange)];
    const ports = portsOfMembers(exchange, caller.member);
    const askingForLinks = this.ports.ask(ports);
    const services = await Promise.all(
      [fabricName, ...architectures.map(({ name }) => name)].map(async (name) => {
        const { state, problems } = await this.convergence.ask(name, exchange.revision, settleMs);
        const inUse = used.includes(name);
        return {
          name,
          health: state === 'answered' ? v1.Health.HEALTH_UP : v1.Health.HEALTH_DOWN,
          inUse,
          problems: inUse && caller.role !== 'member' ? problems : [],
        };
      }),
    );
    const { statusOf, engines } = await askingForLinks;
    const fabricIsUp = services[0].health === v1.Health.HEALTH_UP;
    return {
      name: exchange.name,
      revision: exchange.revision,
      services,
      ...describeTopology(exchange, fabricIsUp ? this.topology.current : undefined, caller),
      memberCount: exchange.members.filter((member) => seesMember(caller, member)).length,
      portCount: ports.length,
      architectures,
      engines,
      ports: ports
        .filter((port) => !isActive(port) || statusOf(port).link === v1.Health.HEALTH_DOWN)
        .map((port) => ({ name: port.name, member: port.member, ...statusOf(port) })),
    };
  }

  async *watchTopology({ caller, signal }: PublicCall): AsyncIterable<v1.WatchTopologyResponse> {
    const { revisions, topology } = this;
    let sent = '';
    while (!signal.aborted) {
      const [snapshot, seen] = [revisions.current, topology.current];
      const reply = describeTopology(snapshot.exchange, seen, caller);
      if (JSON.stringify(reply) !== sent) {
        sent = JSON.stringify(reply);
        yield reply;
      }
      const changed = (): boolean => revisions.current !== snapshot || topology.current !== seen;
      await revisions.until(changed, signal);
    }
  }
}
