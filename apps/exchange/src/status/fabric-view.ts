import { Injectable } from '@nestjs/common';
import { busV1, v1 } from '@fixp/api';
import { portName, type Caller, type Exchange } from '@fixp/model';
import { Bus, topologyTopic } from '@fixp/service-kit';
import { RevisionStore } from '../revisions/revision-store.js';

const linkHealth = new Map([
  [busV1.LinkHealth.LINK_HEALTH_UP, v1.Health.HEALTH_UP],
  [busV1.LinkHealth.LINK_HEALTH_DOWN, v1.Health.HEALTH_DOWN],
]);

/** What the fabric last said of its switches and links. A change notifies `store.changes`. */
@Injectable()
export class FabricView {
  topology: busV1.Topology | undefined;

  constructor(bus: Bus, store: RevisionStore) {
    bus.follow(topologyTopic, (topology) => {
      this.topology = topology;
      store.changes.notify();
    });
  }

  /** The problems of switches that are reachable, which are ports that they cannot open. */
  refusedPorts(revision: number): string[] {
    const switches = this.topology && this.topology.revision >= revision && this.topology.switches;
    return (switches || []).flatMap((state) => (state.reachable && state.problem) || []);
  }
}

/** The exchange's switches and links, of unknown health where `topology` does not have them. */
export function describeTopology(
  exchange: Exchange,
  topology: busV1.Topology | undefined,
  { role }: Caller,
): v1.WatchTopologyResponse {
  const switches = new Map(topology?.switches.map((state) => [state.name, state]));
  const links = new Map(
    topology?.links.map(({ first, second, health }) => [
      [first, second].sort().join(),
      linkHealth.get(health),
    ]),
  );
  return {
    switches: exchange.switches.map(({ name, address = '', outside }) => {
      const state = switches.get(name);
      const known = state?.reachable ? v1.Health.HEALTH_UP : v1.Health.HEALTH_DOWN;
      return {
        name,
        health: state ? known : v1.Health.HEALTH_UNSPECIFIED,
        problem: role === 'member' ? '' : (state?.problem ?? ''),
        address: role === 'member' ? '' : address,
        outside,
      };
    }),
    links: exchange.links.map(({ ends }) => {
      const [first, second] = ends.map(portName);
      const health = links.get([first, second].sort().join()) ?? v1.Health.HEALTH_UNSPECIFIED;
      return { first, second, health };
    }),
  };
}
