import type { Name } from '@fixp/ndn/p4nf';

/** How a route was learned. All but `static` are subject to the port's `allow` list and limit. */
export type Source = 'static' | 'imported' | 'registered' | 'ndvr';

/** These numbers are stored. */
export enum Verdict {
  Accepted = 0,
  NotAllowed = 1,
  OverLimit = 2,
}

/** A route's origin and its next hop on a port. */
export interface Via {
  source: Source;
  /** The NPC's name for the face: printable ASCII, and empty for the port's Ethernet. */
  face: string;
}

/** With a port, this names one route. */
export interface RouteKey extends Via {
  prefix: Name;
}

/** What a face has registered under one of NFD's origins. Times are milliseconds since 1970. */
export interface Registration {
  /** Absent if it was stored before origins were kept. */
  origin?: number;
  cost: number;
  expiresAt?: number;
  /** It is not stored. */
  renewedAt?: number;
}

/** Only registered routes have a lease, and it may be endless. */
export interface Lease {
  expiresAt?: Date;
  /** In milliseconds since 1970. It is not stored, so a route that was loaded has none. */
  renewedAt?: number;
  /** The route lasts as long as any of these, and costs as little. */
  registrations?: Registration[];
}

export interface Route extends RouteKey, Lease {
  verdict: Verdict;
  /** Why it is refused, if that is not for the port's rules. */
  reason?: string;
}

/** A route's new state. With no verdict it is removed. */
export interface RouteChange extends RouteKey, Lease {
  verdict: Verdict | undefined;
}

/** The part of a port that routing needs. It stays the same for as long as the port's id does. */
export interface RoutedPort {
  id: number;
  switch: string;
  /** The member's uid. */
  member: number;
}

/** Undefined unless the route is registered. */
export function costOf({ registrations }: Lease): number | undefined {
  return registrations && Math.min(...registrations.map(({ cost }) => cost));
}
