import { formatEthertype } from '@fixp/notation';
import type { Exchange, Member, Peering } from './exchange.js';

/** `PeeringMode_t` in the pipeline. */
export enum PeeringMode {
  Open = 0,
  Except = 1,
  Only = 2,
}

/** What a rule is for: a plane, or one ethertype of a plane that `peersByEthertype`. */
export function peeringKey(plane: string, ethertype?: number): string {
  return ethertype === undefined ? plane : `${plane}/${formatEthertype(ethertype)}`;
}

export function splitPeeringKey(key: string): { plane: string; ethertype?: number } {
  const [, plane = key, hex] = /^(.+)\/(0x[\da-f]{4})$/i.exec(key) ?? [];
  return { plane, ethertype: hex === undefined ? undefined : Number(hex) };
}

/** Who peers with whom over one architecture, or one of its ethertypes. Both members must agree. */
export class PeeringPolicy {
  private readonly members: Map<string, Member>;
  private readonly key: string;

  constructor(
    exchange: Exchange,
    private readonly plane: string,
    ethertype?: number,
  ) {
    this.key = peeringKey(plane, ethertype);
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
    const rules = this.members.get(member)?.peering;
    return rules?.[this.key] ?? rules?.[this.plane] ?? {};
  }
}
