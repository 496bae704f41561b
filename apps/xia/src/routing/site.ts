import { type Exchange, PeeringPolicy, type PlanePort, portsOf } from '@fixp/model';
import { Roster } from '@fixp/plane-kit';
import { getOrCreate, groupBy } from '@fixp/util';
import { manifest, ownXidsOf, type Router, routerOf, type XiaSettings } from '@fixp/xia/manifest';
import { isExclusive, type Xid } from '@fixp/xia/xip';

export type XiaPort = PlanePort<XiaSettings>;

/** One revision of the exchange, indexed as XIA needs it. */
export class Site {
  readonly router: Router;
  readonly ownXids: Xid[];
  readonly policy: PeeringPolicy;
  readonly roster: Roster;
  readonly ports: Map<string, XiaPort>;
  readonly portsByMember: Map<string, XiaPort[]>;
  /** The switches that have XIA ports. */
  readonly edges: string[];
  readonly staticRoutes = new Map<Xid, XiaPort[]>();
  private readonly listedPeers = new Map<string, Set<string>>();

  constructor(readonly exchange: Exchange) {
    const ports = portsOf(exchange, manifest);
    this.router = routerOf(exchange);
    this.ownXids = ownXidsOf(this.router);
    this.roster = new Roster(exchange);
    this.policy = new PeeringPolicy(exchange, manifest.name);
    this.ports = new Map(ports.map((port) => [port.name, port]));
    this.portsByMember = groupBy(ports, (port) => port.member);
    this.edges = [...new Set(ports.map((port) => port.switch))];
    for (const port of ports) {
      const alone = [port];
      for (const xid of port.settings.routes) {
        const others = this.staticRoutes.get(xid);
        if (!others?.includes(port)) {
          this.staticRoutes.set(xid, others ? [...others, port] : alone);
        }
      }
    }
    for (const { from, to } of this.policy.listedPairs()) {
      getOrCreate(this.listedPeers, from.name, () => new Set()).add(to.name);
    }
  }

  /** Undefined once the port is gone, is another member's, or is not enabled for XIA. */
  portOf({ port: name, memberUid }: { port: string; memberUid: number }): XiaPort | undefined {
    const port = this.ports.get(name);
    return port?.memberUid === memberUid ? port : undefined;
  }

  /** The ports for which `member`'s default policy may not hold: its own, and its listed peers'. */
  exceptionPortsOf(member: string): XiaPort[] {
    const members = [member, ...(this.listedPeers.get(member) ?? [])];
    return members.flatMap((name) => this.portsByMember.get(name) ?? []);
  }

  /** Why the exchange file bars `member` from announcing `xid`, if it does. */
  reservationAgainst(member: string, xid: Xid): string | undefined {
    if (this.ownXids.includes(xid)) {
      return "it is the exchange's own";
    }
    const owner = this.staticRoutes.get(xid)?.[0].member ?? member;
    return owner !== member && isExclusive(xid)
      ? 'the exchange file gives it to another member'
      : undefined;
  }
}
