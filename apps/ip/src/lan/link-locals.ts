import { canonicalHostAddress, linkLocalAddress } from '@fixp/model';
import type { Roster } from '@fixp/plane-kit';
import { parseMac } from '@fixp/util';
import type { Host, Neighbour } from './lan.js';

/** A port's next one replaces its oldest. */
export const maxLinkLocalsPerPort = 8;

/** A link-local address, and the port that claimed it first. */
export interface LinkLocal {
  address: string;
  portUid: number;
  learnedAt: Date;
}

const offsets = { source: 22, kind: 54, target: 62, end: 78 };
const solicitation = 135;

/** The address that the sender of a punted solicitation or advertisement gives as its own. */
export function claimedLinkLocal(frame: Buffer): string | undefined {
  if (frame.length < offsets.end) {
    return undefined;
  }
  const source = frame.subarray(offsets.source, offsets.source + 16);
  const hasSource = frame[offsets.kind] === solicitation && source.some(Boolean);
  const hex = (hasSource ? source : frame.subarray(offsets.target, offsets.end)).toString('hex');
  return /^fe[89ab]/.test(hex) ? canonicalHostAddress(hex.replace(/.{4}(?!$)/g, '$&:')) : undefined;
}

/** Decides which port may have which link-local address, in one revision. */
export class LinkLocalRules {
  private readonly hosts: Map<number, Host>;
  private readonly listed: Set<string>;
  private readonly madeFromMacs = new Map<string, Host>();

  constructor(
    hosts: Host[],
    private readonly roster: Roster,
  ) {
    this.hosts = new Map(hosts.map((host) => [host.portUid, host]));
    this.listed = new Set(hosts.flatMap(({ addresses }) => addresses));
    for (const host of hosts) {
      host.macs.forEach((mac) => this.madeFromMacs.set(linkLocalAddress(parseMac(mac)), host));
    }
  }

  /** Undefined if the port has no IP, or if the exchange file decides on the address. */
  neighbourOf({ address, portUid }: Omit<LinkLocal, 'learnedAt'>): Neighbour | undefined {
    const host = this.hosts.get(portUid);
    const isFree = !this.listed.has(address) && (this.madeFromMacs.get(address) ?? host) === host;
    return host && isFree ? { address, host, origin: 'learned' } : undefined;
  }

  /** The addresses that must go if a claim is to be stored. Undefined if it is refused. */
  displacedBy(claim: LinkLocal, stored: ReadonlyMap<string, LinkLocal>): string[] | undefined {
    const earlier = stored.get(claim.address);
    if (!this.neighbourOf(claim) || (earlier && this.neighbourOf(earlier))) {
      return undefined;
    }
    const others = [...stored.values()].filter((one) => one !== earlier);
    const forgotten = others.filter(({ portUid }) => this.roster.hasForgottenPort(portUid));
    const oldest = others
      .filter(({ portUid }) => portUid === claim.portUid)
      .sort((first, second) => first.learnedAt.getTime() - second.learnedAt.getTime())
      .slice(0, 1 - maxLinkLocalsPerPort);
    return [claim, ...forgotten, ...oldest].map(({ address }) => address);
  }
}
