import type { Departed } from './identity.js';
import type { Manifest } from './manifest.js';

/** One revision of an exchange: validated, in canonical spelling, with ids. It is plain JSON. */
export interface Exchange {
  name: string;
  /** Rises with every change. It is 0 before the first one, and in offline checks. */
  revision: number;
  switches: Switch[];
  links: Link[];
  members: Member[];
  ports: Port[];
  departed: Departed;
  /** The planes' top-level sections of the exchange file, by plane name. */
  sections: Record<string, unknown>;
}

export interface Switch {
  name: string;
  /** The P4Runtime device id. */
  deviceId: number;
  /** `host:port` of its P4Runtime server. Absent for the exchange's default switch process. */
  address?: string;
  /** True if it is not FIXP's own switch, and so comes with its interfaces attached. */
  outside: boolean;
  /** Set if the operator has drained it. */
  drained?: boolean;
}

export type Attachment =
  | { kind: 'vxlan'; listen: string; remote: string; vni: number }
  | { kind: 'interface'; name: string };

export interface LinkEnd {
  switch: string;
  number: number;
  /** Absent if the link is in-process, or if this end is on an outside switch. */
  attachment?: Attachment;
}

export interface Link {
  ends: [LinkEnd, LinkEnd];
  /** Set if the operator has drained it, or a switch at its end. */
  drained?: boolean;
}

/** Whom a member peers with. With neither list, it peers with everyone. */
export interface Peering {
  only?: string[];
  except?: string[];
}

export interface Member {
  /** Its identity, by which stored state names it. A rename keeps it, and it is never reused. */
  uid: number;
  /** Its 16-bit number in the pipeline, which stays with the `uid`. 0 stands for the exchange. */
  id: number;
  name: string;
  /** The name by which rows of release 0.1.0 refer to it, if it was a member then. */
  legacyName?: string;
  /** By `peeringKey`. The file's rule for all architectures is already spread over the planes. */
  peering: Record<string, Peering>;
  /** What it may announce to the BGP route server, as `formatPrefixRange` spells it. */
  prefixes?: string[];
  /** Descriptive fields that play no part in forwarding, such as `description` and `asn`. */
  details: Record<string, string | number | boolean>;
}

export interface Port {
  /** Its identity, by which stored state names it. Each member that has the port gets another. */
  uid: number;
  /** Its 16-bit number in the pipeline, from 1, which stays with the `uid`. */
  id: number;
  /** `switch/number`. */
  name: string;
  switch: string;
  number: number;
  /** Absent on a service port, which belongs to a plane's helper process. */
  member?: string;
  memberUid?: number;
  /** Entries that were made before this revision may be meant for an earlier member of the port. */
  vacatedIn?: number;
  description?: string;
  /** Absent on a service port of FIXP's own switch, and optional on an outside switch. */
  attachment?: Attachment;
  mtu: number;
  mac?: string;
  /** A MAC that the port has beside `mac` while its router is replaced. */
  secondMac?: string;
  /** Absent while it is active. An inactive port keeps its settings and its stored state. */
  state?: 'disabled' | 'quarantine';
  /** In bits a second. It is for people and exports, and limits nothing. */
  speed?: number;
  /** The most that the port may send, in bits a second: by plane name, and as `total`. */
  rateLimits?: Record<string, number | undefined>;
  /** The settings of each architecture that the port is enabled for, by plane name. */
  planes: Record<string, unknown>;
}

/** A member's port as one plane sees it. */
export interface PlanePort<Settings> extends Port {
  member: string;
  memberUid: number;
  settings: Settings;
}

export function portName(port: { switch: string; number: number }): string {
  return `${port.switch}/${port.number}`;
}

export function splitPortName(name: string): { switch: string; number: number } {
  const slash = name.lastIndexOf('/');
  return { switch: name.slice(0, slash), number: Number(name.slice(slash + 1)) };
}

/** A member's port, a service port or a link's end. */
export function findAnyPort(exchange: Exchange, name: string): Port | LinkEnd | undefined {
  const ends = exchange.links.flatMap((link) => link.ends);
  return [...exchange.ports, ...ends].find((port) => portName(port) === name);
}

/** The members' ports that are enabled for a plane. */
export function portsOf<Settings>(
  exchange: Exchange,
  manifest: Manifest<Settings>,
): PlanePort<Settings>[] {
  return exchange.ports.flatMap((port) => {
    const settings = port.planes[manifest.name] as Settings | undefined;
    const { member, memberUid = 0 } = port;
    return settings === undefined || member === undefined
      ? []
      : [{ ...port, member, memberUid, settings }];
  });
}

/** The switches that have a port enabled for a plane. */
export function edgesOf(exchange: Exchange, plane: string): string[] {
  return [
    ...new Set(exchange.ports.filter((port) => plane in port.planes).map((port) => port.switch)),
  ];
}

export function sectionOf<Section>(
  exchange: Exchange,
  manifest: Manifest<unknown, Section>,
): Section | undefined {
  return exchange.sections[manifest.name] as Section | undefined;
}
