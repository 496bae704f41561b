import { busV1, v1 } from '@fixp/api';
import { portName, type Caller, type Exchange } from '@fixp/model';

export const linkHealth = new Map([
  [busV1.LinkHealth.LINK_HEALTH_UP, v1.Health.HEALTH_UP],
  [busV1.LinkHealth.LINK_HEALTH_DOWN, v1.Health.HEALTH_DOWN],
]);

/** The exchange's switches and links, of unknown health where `topology` does not have them. */
export function describeTopology(
  exchange: Exchange,
  topology: busV1.Topology | undefined,
  { role }: Caller,
): v1.WatchTopologyResponse {
  const switches = new Map(topology?.switches.map((state) => [state.name, state]));
  const links = new Map(
    topology?.links.map((state) => [[state.first, state.second].sort().join(), state]),
  );
  return {
    switches: exchange.switches.map(({ name, address = '', outside, drained = false }) => {
      const state = switches.get(name);
      const known = state?.reachable ? v1.Health.HEALTH_UP : v1.Health.HEALTH_DOWN;
      return {
        name,
        health: state ? known : v1.Health.HEALTH_UNSPECIFIED,
        problem: role === 'member' ? '' : (state?.problem ?? ''),
        address: role === 'member' ? '' : address,
        outside,
        drained,
      };
    }),
    links: exchange.links.map(({ ends, drained = false }) => {
      const [first, second] = ends.map(portName);
      const isProbed = ends.some((end) => switches.get(end.switch)?.reachable);
      const state = isProbed ? links.get([first, second].sort().join()) : undefined;
      const health = (state && linkHealth.get(state.health)) ?? v1.Health.HEALTH_UNSPECIFIED;
      const { fault = '', avoided = false } = state ?? {};
      const problem = role === 'member' ? '' : (state?.problem ?? '');
      return { first, second, health, fault, problem, drained, avoided };
    }),
  };
}
