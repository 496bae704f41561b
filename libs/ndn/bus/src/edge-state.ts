import type { busV1 } from '@fixp/api';
import { Rib } from '@fixp/ndn/cofib';
import type { EdgeConfig, EdgePort, Origin } from './types.js';
import { type FaceSet, faceSetOf, forEachPrefix } from './prefix-groups.js';

interface NextHops extends FaceSet {
  /** `faces` with their ports, as of one config. */
  resolved?: { config: EdgeConfig | undefined; origins: Origin[] };
}

const noOrigins: readonly Origin[] = [];

/** What an NPC knows of the exchange: its config and its own members' prefixes. */
export class EdgeState {
  config: EdgeConfig | undefined;
  private ports = new Map<number, EdgePort>();
  private rules = new Map<number, { only: boolean; listed: Set<number> }>();
  private prefixes = new Rib<NextHops>();
  /** The snapshot under way. Until it is whole, changes go to both tables. */
  private incoming: Rib<NextHops> | undefined;

  get prefixCount(): number {
    return this.prefixes.size;
  }

  apply({ sequence, config, groups, endsSnapshot }: busV1.NdnUpdate): void {
    if (sequence === 0n) {
      this.incoming = this.prefixes.size === 0 ? undefined : new Rib();
    }
    if (config) {
      this.config = config;
      this.ports = new Map(config.ports.map((port) => [port.id, port]));
      this.rules = new Map(
        config.members.map(({ id, only, listed }) => [id, { only, listed: new Set(listed) }]),
      );
    }
    for (const { origins, prefixes } of groups) {
      const nextHops = origins.length > 0 ? faceSetOf(origins) : undefined;
      forEachPrefix(prefixes, (start, end) => {
        this.prefixes.setBytes(prefixes, start, end, nextHops);
        this.incoming?.setBytes(prefixes, start, end, nextHops);
      });
    }
    if (endsSnapshot) {
      this.prefixes = this.incoming ?? this.prefixes;
      this.incoming = undefined;
    }
  }

  /** The faces of this edge that have a route for exactly the prefix `bytes[start, end)`. */
  originsOf(bytes: Uint8Array, start: number, end: number): readonly Origin[] {
    const nextHops = this.prefixes.getBytes(bytes, start, end);
    return nextHops ? this.resolve(nextHops) : noOrigins;
  }

  /** By member id. */
  peers(first: number, second: number): boolean {
    return first === second || (this.accepts(first, second) && this.accepts(second, first));
  }

  /** The faces that have routes, other than the ports' own Ethernet. */
  registeredFaces(): Origin[] {
    const { faces } = faceSetOf(this.prefixes.values().flatMap((nextHops) => nextHops.faces));
    return this.resolve({ key: '', faces }).filter(({ face }) => face !== '');
  }

  private resolve(nextHops: NextHops): Origin[] {
    if (!nextHops.resolved || nextHops.resolved.config !== this.config) {
      const origins = nextHops.faces.flatMap(({ port: id, face, rank, backups }) => {
        const port = this.ports.get(id);
        return port ? { port, face, rank, backups } : [];
      });
      nextHops.resolved = { config: this.config, origins };
    }
    return nextHops.resolved.origins;
  }

  private accepts(member: number, peer: number): boolean {
    const rule = this.rules.get(member);
    return rule !== undefined && rule.listed.has(peer) === rule.only;
  }
}
