import type { Name } from '@fixp/ndn/p4nf';

/** How a route was learned. All but `static` are subject to the port's `allow` list and limit. */
export type Source = 'static' | 'imported' | 'registered' | 'ndvr';

/** These numbers are stored. */
export enum Verdict {
  Accepted = 0,
  NotAllowed = 1,
  OverLimit = 2,
}

/** Where on a port some routes come from, and lead to. */
export interface Via {
  source: Source;
  /** The NPC's name for the face: printable ASCII, and empty for the port's Ethernet. */
  face: string;
}

/** With a port, this names one route. */
export interface RouteKey extends Via {
  prefix: Name;
}

export interface Route extends RouteKey {
  verdict: Verdict;
  expiresAt?: Date;
  /** Why it is refused, if that is not for the port's rules. */
  reason?: string;
}

/** A route as it is to be, or with no verdict its removal. */
export interface RouteChange extends RouteKey {
  verdict: Verdict | undefined;
  expiresAt?: Date;
}

/** The part of a port that routing needs. It stays the same for as long as the port's id does. */
export interface RoutedPort {
  id: number;
  switch: string;
}
