import type { Exchange, Member } from './exchange.js';

export interface DepartedMember extends Pick<Member, 'uid' | 'name' | 'legacyName'> {
  /** In milliseconds since 1970. */
  leftAt: number;
}

export interface DepartedPort {
  uid: number;
  name: string;
  memberUid: number;
  leftAt: number;
  /** The first revision without it. */
  leftIn: number;
}

/**
 * What has left and may come back, oldest first. Its state is kept, out of service. Any other uid
 * up to `latestUid` that the exchange lacks is forgotten, and its state may be deleted.
 */
export interface Departed {
  members: DepartedMember[];
  ports: DepartedPort[];
  latestUid: { member: number; port: number };
  /** The latest `leftIn` of a forgotten port. */
  forgottenIn?: number;
}

/** Reads a revision that release 0.1.0 has stored or sent, whose ids become the uids. */
export function withIdentities(exchange: Exchange): Exchange {
  if (exchange.departed) {
    return exchange;
  }
  const uids = new Map<string | undefined, number>(
    exchange.members.map(({ name, id }) => [name, id]),
  );
  return {
    ...exchange,
    members: exchange.members.map((member) => ({
      ...member,
      uid: member.id,
      legacyName: member.name,
    })),
    ports: exchange.ports.map((port) => ({
      ...port,
      uid: port.id,
      memberUid: uids.get(port.member),
    })),
    departed: { members: [], ports: [], latestUid: { member: 0, port: 0 } },
  };
}
