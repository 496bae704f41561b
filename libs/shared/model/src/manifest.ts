import type { ServiceDefinition } from '@grpc/grpc-js';
import type { ZodType } from 'zod';
import type { Exchange } from './exchange.js';

/** All that the exchange, the fabric and the CLI know of a plane. */
export interface Manifest<Settings = unknown, Section = unknown> {
  /** Its key in the exchange file, its folder in `apps/` and its database schema. */
  name: string;
  /** As people write it, such as `ETArch`. */
  title: string;
  /** Its `Architecture_t` value in `p4/common/architectures.p4`, from 1 to 31. */
  architecture: number;
  /** The ethertypes that a member's port with these settings may send. */
  ethertypes(settings: Settings): number[];
  /**
   * Those of them for which the port is in the link scope. A frame for which the plane's P4 calls
   * `flood_frame` goes to every such port of its ethertype that the sender peers with.
   */
  linkScope?(settings: Settings): number[];
  /**
   * The tables it may write, by full P4 name; a trailing `*` matches any ending. Entries are added
   * in this order and removed in the reverse, so list a table before those that depend on it.
   */
  tables: string[];
  /**
   * Its key under a port. The output must be plain JSON, in canonical spelling. Write an issue's
   * message as `cause; fix`.
   */
  portSchema: ZodType<Settings>;
  /**
   * The keys of its port settings that a member may change on its own ports. If this is given, even
   * empty, a member may also turn the architecture on or off, as long as no other key is set.
   */
  memberKeys?: string[];
  /**
   * Set if the plane's team tokens belong to parties that the members have no reason to trust.
   * Such a token cannot change port settings.
   */
  hasUntrustedTeam?: boolean;
  /** Set if each of its ethertypes can have peering rules of its own, as `NAME/0x1234`. */
  peersByEthertype?: boolean;
  /** Its top-level key, if it has one. */
  section?: {
    key: string;
    schema: ZodType<Section>;
    /** A key of the section whose own keys are members' names. They follow a rename or removal. */
    byMember?: string;
  };
  /** The switches and links that its section adds to the exchange. */
  expand?(section: Section): Additions;
  /** Checks that need the whole exchange, such as a search for duplicate addresses. */
  validate?(exchange: Exchange): Problem[];
  /**
   * For a plane whose looking glass reads almost any text: whether this text is clearly meant for
   * it. A trace that finds no route in any plane uses this to choose one.
   */
  isOwnDestination?(text: string): boolean;
  /** Respells what a user searches its looking glass for, as the plane spells destinations. */
  canonicalSearch?(start: string): string;
  /** A process that it needs beside each of its edge switches. */
  helper?: Helper;
  /**
   * The name of a secret with which it encrypts what it stores, such as `NDVR_SECRET`. `fixp up`
   * and `fixp deploy secrets` make it, and the plane gets it with `FIXP_` in front.
   */
  storageSecret?: string;
  /** Its gRPC services, which the exchange serves and passes on to it. */
  services: PublicService[];
}

export interface Additions {
  switches: string[];
  /** Pairs of port names. */
  links: [string, string][];
}

export interface Helper {
  /** Its folder in `apps/`. It is started with `FIXP_SWITCH` set to the switch's name. */
  app: string;
  /** The service port that it sits on, from 480 to 507. */
  port: number;
  /** What it may send, which can include ethertypes that no member may. */
  ethertypes: number[];
  /** If one of the plane's problems is about a helper, the switch of that helper. */
  switchIn?(problem: string): string | undefined;
}

export interface Problem {
  /** Where in the exchange file, as in `['members', 'north', 'ports', 's1/1', 'mac']`. */
  path: (string | number)[];
  cause: string;
  fix: string;
  /** Set if a stored revision may have this fault. Such a revision can still be edited or restored. */
  onlyIfNew?: boolean;
}

export type Role = 'operator' | 'team' | 'member' | 'read-only';

/** Who makes a public call. */
export interface Caller {
  /** The name of its token. */
  name: string;
  role: Role;
  /** Set for the member role. */
  member?: string;
  memberUid?: number;
  /** Set for the team role. */
  architecture?: string;
}

export interface PublicService {
  definition: ServiceDefinition;
  /** Who may call each method, by its key in `definition`. `team` is this plane's team alone. */
  roles: Record<string, Role[]>;
  /**
   * The audit log records every unary method but those that start with `get` or `list`, those open
   * to `read-only`, and these: calls that change nothing that lasts, such as a packet-out.
   */
  unaudited?: string[];
}

/** A table's place in a manifest's `tables`, or -1 if the plane does not own it. */
export function tableRank(owner: Pick<Manifest, 'tables'>, table: string): number {
  return owner.tables.findIndex((pattern) =>
    pattern.endsWith('*') ? table.startsWith(pattern.slice(0, -1)) : table === pattern,
  );
}
