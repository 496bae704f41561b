import { createHash } from 'node:crypto';
import { type CubeSettings, type HypercubePort, manifest, placeOf } from '@fixp/hypercube/manifest';
import { type Exchange, PeeringPolicy, portsOf, sectionOf } from '@fixp/model';
import { Roster } from '@fixp/plane-kit';

/** What one revision says about the cubes. */
export class Site {
  readonly cubes: Map<string, CubeSettings>;
  readonly ports = new Map<string, HypercubePort>();
  readonly policy: PeeringPolicy;
  readonly roster: Roster;
  /** Keeps the cubes' addresses apart in the neighbour table. */
  readonly domains = new Map<string, number>();

  constructor(exchange: Exchange) {
    const section = sectionOf(exchange, manifest) ?? {};
    this.cubes = new Map(Object.entries(section));
    this.roster = new Roster(exchange);
    this.policy = new PeeringPolicy(exchange, manifest.name);
    for (const port of portsOf(exchange, manifest)) {
      const place = placeOf(section, port.switch);
      if (place) {
        this.ports.set(port.name, { ...port, ...place });
      }
    }
    // A hash of the name, so that adding or removing a cube leaves the others' entries alone.
    const taken = new Set<number>();
    for (const name of [...this.cubes.keys()].sort()) {
      let domain = createHash('sha256').update(name).digest().readUInt16BE();
      while (taken.has(domain)) {
        domain = (domain + 1) & 0xffff;
      }
      taken.add(domain);
      this.domains.set(name, domain);
    }
  }
}
