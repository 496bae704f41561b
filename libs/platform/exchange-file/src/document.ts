import type { Peering } from '@fixp/model';

/** An exchange file as JSON. Its other keys are the planes' sections. */
export interface ExchangeDocument {
  name: string;
  ixf?: { id?: number; name?: string; url?: string; country?: string; public?: boolean };
  switches?: Record<string, SwitchEntry>;
  links?: LinkEntry[];
  /** Switches, and links by either end, that traffic is to keep off. */
  drain?: string[];
  members?: Record<string, MemberEntry>;
  [section: string]: unknown;
}

export interface SwitchEntry {
  server?: string;
  p4runtime?: string;
  deviceId?: number;
  helpers?: Record<string, { interface: string } | undefined>;
}

export interface AttachmentEntry {
  vxlan?: { listen: string; remote: string; vni: number };
  interface?: string;
}

export type LinkEntry = [string, string] | Record<string, AttachmentEntry>;

export interface MemberEntry {
  formerly?: string;
  description?: string;
  asn?: number;
  url?: string;
  listed?: boolean;
  prefixes?: string[];
  maxPrefixes?: number;
  peering?: PeeringEntry;
  ports?: Record<string, PortEntry>;
}

/** The rule for all architectures, beside the rules for single ones by plane name. */
export type PeeringEntry = Peering & Record<string, unknown>;

/** Its other keys are the planes' settings. */
export interface PortEntry extends AttachmentEntry {
  description?: string;
  mac?: string;
  secondMac?: string;
  state?: 'active' | 'disabled' | 'quarantine';
  speed?: string;
  /** By plane name, and as `total`. Only a canonical document is sure to have the mapping. */
  rateLimit?: string | Record<string, string>;
  /** The settings of architectures that are turned off, by plane name. They have no effect. */
  disabled?: Record<string, unknown>;
  mtu?: number;
  [plane: string]: unknown;
}

/** Gives the short form of a link the shape of the long one. */
export function endsOf(link: LinkEntry): [name: string, entry: AttachmentEntry][] {
  return Array.isArray(link) ? link.map((name) => [name, {}]) : Object.entries(link);
}

/** The same whichever end comes first. */
export function linkName(link: LinkEntry): string {
  return endsOf(link)
    .map(([name]) => name)
    .sort()
    .join(' - ');
}
