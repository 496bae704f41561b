export const defaultLimits = {
  /**
   * The pending Interests of one member. It applies to those from its faces here, and again to
   * those on their way to origins here.
   */
  pitQuota: 16_384,
  /** Once either side of the PIT holds this many, each member's quota falls to `pitReserve`. */
  pitCapacity: 500_000,
  pitReserve: 64,
  /** A longer InterestLifetime counts as this. */
  maxLifetimeMs: 600_000,
  /** 0 turns the content store off. */
  storeBytes: 64 * 2 ** 20,
  /** How many names of a ForwardingHint are tried. */
  maxHints: 8,
  /** One port's concurrent lookups on the plane's slow path. */
  maxSlowLookups: 256,
  maxFacesPerPort: 1024,
  /** A UDP or Ethernet face that has been silent this long is closed, as in NFD. */
  idleMs: 600_000,
  /** One port's management commands. Up to four seconds' worth may come at once. */
  commandsPerSecond: 250,
  /** One port's packets to the plane. Likewise. */
  localPerSecond: 50,
};

export type Limits = typeof defaultLimits;
