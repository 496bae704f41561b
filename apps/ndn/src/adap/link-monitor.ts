import { busV1 } from '@fixp/api';
import { type Link, portName } from '@fixp/model';
import { Network } from '@fixp/ndn/adap';
import { Outages } from '@fixp/plane-kit';

const nameOf = ({ ends }: Link): string => ends.map(portName).sort().join(' ');

/** Which links carry stacks: those that passed their last probe, under any leader of the fabric. */
export class LinkMonitor {
  private readonly outages = new Outages();
  private links: Link[] = [];
  private probed = new Set<string>();
  private cached: { key: string; network: Network } | undefined;

  get allProbed(): boolean {
    return this.probed.size === this.links.length;
  }

  /** The same object for as long as the paths stay the same. */
  get network(): Network {
    const { downPorts, suspects } = this.outages;
    const working = this.links.filter(
      (link) => this.probed.has(nameOf(link)) && !downPorts.has(portName(link.ends[0])),
    );
    const key = JSON.stringify([working.map(nameOf), [...suspects].sort()]);
    if (key !== this.cached?.key) {
      const ends = working.map((link) => link.ends);
      this.cached = { key, network: new Network(ends, new Set(suspects)) };
    }
    return this.cached.network;
  }

  /** As `Outages.observe`, for the links of a revision. */
  observe(
    links: Link[],
    topology: busV1.Topology,
    now: number,
    atOnce = false,
  ): number | undefined {
    const reported = new Set(
      topology.links
        .filter(({ health }) => health !== busV1.LinkHealth.LINK_HEALTH_UNSPECIFIED)
        .map(({ first, second }) => [first, second].sort().join(' ')),
    );
    this.links = links;
    this.probed = new Set(
      links.map(nameOf).filter((name) => reported.has(name) || this.probed.has(name)),
    );
    return this.outages.observe(topology, now, atOnce);
  }
}
