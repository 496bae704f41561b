import type { Exchange } from '@fixp/model';

/** How a stored row names its member. `member` is only for people: names change and are reused. */
export interface Owner {
  member: string;
  /** 0 if a row of release 0.1.0 is of a member that had left by then. */
  memberUid: number;
}

/**
 * Who the members and ports of one revision are, and which have left. What is stored for one that
 * has left stays, out of service, so that a rollback restores it. Delete it once that is forgotten.
 */
export class Roster {
  private readonly present: Set<number>;
  private readonly names: Map<number, string>;
  private readonly legacyUids: Map<string | undefined, number>;
  private readonly portOwners: Map<string, number | undefined>;
  private readonly knownPorts = new Set<number | string>();

  constructor(private readonly exchange: Exchange) {
    const { members, ports, departed } = exchange;
    const known = [...members, ...departed.members];
    this.present = new Set(members.map(({ uid }) => uid));
    this.names = new Map(known.map(({ uid, name }) => [uid, name]));
    this.legacyUids = new Map(known.map(({ uid, legacyName }) => [legacyName, uid]));
    this.portOwners = new Map(ports.map(({ name, memberUid }) => [name, memberUid]));
    for (const { uid, name, memberUid } of [...ports, ...departed.ports]) {
      this.knownPorts.add(uid).add(`${memberUid} ${name}`);
    }
  }

  /** A stored row, with its member's uid and latest name. Release 0.1.0 stored only the name. */
  identify<Row extends { member: string; memberUid: number | null }>(row: Row): Row & Owner {
    const memberUid = row.memberUid ?? this.legacyUids.get(row.member) ?? 0;
    const member = this.names.get(memberUid) ?? row.member;
    const isSame = member === row.member && memberUid === row.memberUid;
    return isSame ? (row as Row & Owner) : { ...row, member, memberUid };
  }

  hasMember(uid: number): boolean {
    return this.present.has(uid);
  }

  /** For a listing by member, where no name means all. A departed member's name may be reused. */
  isOf(member: string, row: Owner): boolean {
    return member === '' || (row.member === member && this.hasMember(row.memberUid));
  }

  /** Whether a port is still the member's, whatever it is enabled for. */
  hasPort({ port, memberUid }: { port: string; memberUid: number }): boolean {
    return this.portOwners.get(port) === memberUid;
  }

  /** A uid above the latest is of a revision that this process has yet to hear of. */
  hasForgottenMember(uid: number): boolean {
    return uid > 0 && uid <= this.exchange.departed.latestUid.member && !this.names.has(uid);
  }

  hasForgottenPort(uid: number): boolean {
    return uid <= this.exchange.departed.latestUid.port && !this.knownPorts.has(uid);
  }

  /** Whether a member has the port, or had it and may get it back. */
  remembersPort({ port, memberUid }: { port: string; memberUid: number }): boolean {
    return this.knownPorts.has(`${memberUid} ${port}`);
  }
}
