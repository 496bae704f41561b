import { Injectable } from '@nestjs/common';
import { manifest } from '@fixp/ip/manifest';
import { type Exchange, PeeringPolicy, type Port } from '@fixp/model';
import { DesiredEntries, Packets, type Plane, Roster, StoredState } from '@fixp/plane-kit';
import { getOrCreate, TokenBucket } from '@fixp/util';
import {
  type Host,
  hostsOf,
  lanEntries,
  type Neighbour,
  neighbourEntries,
  staticNeighbours,
} from './lan.js';
import { type LinkLocal, LinkLocalRules, maxLinkLocalsPerPort } from './link-locals.js';
import { LinkLocalsRepository } from './link-locals.repository.js';
import { announcementsOf, Moves } from './moves.js';

/** Each claim that is taken costs a commit, a write to every edge and a frame to every peer. */
const claimsPerSecond = 1;

export interface Lan {
  hosts: Host[];
  policy: PeeringPolicy;
  rules: LinkLocalRules;
  /** By address. */
  neighbours: Map<string, Neighbour>;
}

/** The peering LAN: what the exchange file says, and the link-local addresses that routers claim. */
@Injectable()
export class LanService implements Plane {
  current: Lan | undefined;
  private linkLocals = new Map<string, LinkLocal>();
  private readonly claimLimits = new Map<number, TokenBucket>();
  private readonly beingClaimed = new Set<string>();
  private readonly moves = new Moves();
  private readonly state = new StoredState(async () => {
    this.linkLocals = new Map((await this.repository.load()).map((one) => [one.address, one]));
    if (this.current) {
      this.declare(this.current);
    }
  });

  constructor(
    private readonly repository: LinkLocalsRepository,
    private readonly desired: DesiredEntries,
    private readonly packets: Packets,
  ) {}

  configure(exchange: Exchange): Promise<void> {
    const hosts = hostsOf(exchange);
    const policy = new PeeringPolicy(exchange, manifest.name);
    return this.state.exclusive(() =>
      this.declare({ hosts, policy, rules: new LinkLocalRules(hosts, new Roster(exchange)) }),
    );
  }

  /** Gives an address to the port, unless it has an owner. A router repeats a claim that is lost. */
  async claim({ uid: portUid }: Port, address: string): Promise<void> {
    const claim = { address, portUid, learnedAt: new Date() };
    const newLimit = (): TokenBucket => new TokenBucket(claimsPerSecond, maxLinkLocalsPerPort);
    if (
      this.current?.neighbours.has(address) !== false ||
      this.beingClaimed.has(address) ||
      !getOrCreate(this.claimLimits, portUid, newLimit).take()
    ) {
      return;
    }
    this.beingClaimed.add(address);
    try {
      await this.state.exclusive(() => this.learn(claim));
    } finally {
      this.beingClaimed.delete(address);
    }
  }

  private async learn(claim: LinkLocal): Promise<void> {
    const lan = this.current;
    const displaced = lan?.rules.displacedBy(claim, this.linkLocals);
    if (!lan || !displaced) {
      return;
    }
    await this.state.commit(() => this.repository.add(claim, displaced));
    displaced.forEach((address) => this.linkLocals.delete(address));
    displaced
      .filter((address) => lan.neighbours.get(address)?.origin !== 'static')
      .forEach((address) => this.moves.forget(address));
    this.linkLocals.set(claim.address, claim);
    // A peer may have cached the address from a port that has left.
    this.declare(lan, claim.address);
  }

  private declare(site: Omit<Lan, 'neighbours'>, newAddress?: string): void {
    const learned = [...this.linkLocals.values()].flatMap(
      (one) => site.rules.neighbourOf(one) ?? [],
    );
    const all = [...staticNeighbours(site.hosts), ...learned];
    this.current = { ...site, neighbours: new Map(all.map((one) => [one.address, one])) };
    const moved = this.moves.among(all).map(({ address }) => address);
    const entries = [...lanEntries(site.hosts), ...learned.flatMap(neighbourEntries)];
    // Peers are told only once the switches can deliver to the new MAC.
    void this.desired
      .replace('lan', entries)
      .then(() => this.announce(new Set(moved.concat(newAddress ?? []))));
  }

  private announce(addresses: Set<string>): void {
    const lan = this.current;
    for (const address of addresses) {
      const neighbour = lan?.neighbours.get(address);
      if (lan && neighbour) {
        const frames = announcementsOf(neighbour, lan.hosts, lan.policy);
        frames.forEach((sent) => this.packets.send(...sent));
      }
    }
  }
}
