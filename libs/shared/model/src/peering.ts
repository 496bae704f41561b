import type { Exchange, Member, Peering } from './exchange.js';

/** `PeeringMode_t` in the pipeline. */
export enum PeeringMode {
  Open = 0,
  Except = 1,
  Only = 2,
}

/** Who peers with whom over one architecture. Both members must agree. */
export class PeeringPolicy {
  private readonly members: Map<string, Member>;

  constructor(
    exchange: Exchange,
    private readonly plane: string,
  ) {
    this.members = new Map(exchange.members.map((member) => [member.name, member]));
  }

  /** A member always peers with itself. */
  allows(first: string, second: string): boolean {
    return first === second || (this.accepts(first, second) && this.accepts(second, first));
  }

  modeOf(member: string): PeeringMode {
    const { only, except } = this.ruleOf(member);
    if (only) {
      return PeeringMode.Only;
    }
    return except?.length ? PeeringMode.Except : PeeringMode.Open;
  }

  /**
   * The verdict for each ordered pair that some list mentions; a pair may come twice. Every other
   * pair peers unless one of the two is in `Only` mode, so a table of these grows with the lists
   * and not with the square of the members.
   */
  *listedPairs(): Generator<{ from: Member; to: Member; allowed: boolean }> {
    for (const member of this.members.values()) {
      const { only, except } = this.ruleOf(member.name);
      for (const name of [...(only ?? []), ...(except ?? [])]) {
        const peer = this.members.get(name);
        if (peer) {
          const allowed = this.allows(member.name, name);
          yield { from: member, to: peer, allowed };
          yield { from: peer, to: member, allowed };
        }
      }
    }
  }

  private accepts(member: string, peer: string): boolean {
    const { only, except } = this.ruleOf(member);
    return this.members.has(member) && (only?.includes(peer) ?? true) && !except?.includes(peer);
  }

  private ruleOf(member: string): Peering {
    return this.members.get(member)?.peering[this.plane] ?? {};
  }
}
