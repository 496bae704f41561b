import { claimsOf, type Machine, machinesOf, placementFault } from '@fixp/hypercube/manifest';
import type { DesiredEntry } from '@fixp/plane-kit';
import type { Site } from '../site.js';
import { machineEntries } from './machine-entries.js';

export interface MachineStatus extends Machine {
  /** Why the revision rules it out. Empty while it is in service. */
  problem: string;
}

type Row = Omit<Machine, 'memberUid'> & { memberUid: number | null };

interface EntryChange {
  set: DesiredEntry[];
  remove: DesiredEntry[];
}

/**
 * The machines of the exchange file and the stored ones. A stored machine that a revision rules out
 * loses its entries but keeps its name and addresses, so that undoing the revision brings it back.
 * One whose port has left its member keeps them only until another machine asks for them.
 */
export class MachineTable {
  readonly stored = new Map<string, Machine>();
  site: Site | undefined;
  private listed: Machine[] = [];
  private readonly listedClaims = new Map<string, Machine>();
  private readonly storedClaims = new Map<string, Machine>();

  configure(site: Site, stored: Row[] = [...this.stored.values()]): EntryChange {
    const before = this.inService();
    this.site = site;
    this.listed = [...site.ports.values()].flatMap(machinesOf);
    [this.stored, this.listedClaims, this.storedClaims].forEach((map) => map.clear());
    for (const machine of this.listed) {
      claimsOf(machine).forEach((claim) => this.listedClaims.set(claim, machine));
    }
    stored.forEach((row) => this.insert(site.roster.identify(row)));
    const after = this.inService();
    const onlyIn = (one: typeof before, other: typeof before): DesiredEntry[] =>
      [...one].flatMap(([key, placed]) => (other.has(key) ? [] : machineEntries(...placed)));
    return { set: onlyIn(after, before), remove: onlyIn(before, after) };
  }

  /** Adds or replaces a stored machine, or removes it if `machine` is absent. */
  put(name: string, machine: Machine | undefined): EntryChange {
    const old = this.stored.get(name);
    if (old) {
      this.stored.delete(name);
      claimsOf(old).forEach((claim) => this.storedClaims.delete(claim));
    }
    if (machine) {
      this.insert(machine);
    }
    return { set: this.entriesOf(machine), remove: this.entriesOf(old) };
  }

  all(): MachineStatus[] {
    const machines = [...this.listed, ...this.stored.values()];
    return machines.map((machine) => ({ ...machine, problem: this.problemOf(machine) }));
  }

  /** The machine that has a MAC or address, as `claimsOf` spells it. */
  holderOf(claim: string): Machine | undefined {
    return this.listedClaims.get(claim) ?? this.storedClaims.get(claim);
  }

  hasLeft(machine: Machine): boolean {
    return !this.site?.roster.hasPort(machine);
  }

  /** The stored machines that must go to make way for this one, its earlier self included. */
  displacedBy(machine: Machine): string[] {
    const holders = claimsOf(machine).flatMap((claim) => this.storedClaims.get(claim)?.name ?? []);
    return [...new Set([machine.name, ...holders])];
  }

  private problemOf(machine: Machine): string {
    if (machine.name === '') {
      return '';
    }
    const port = this.site?.ports.get(machine.port);
    if (port?.memberUid !== machine.memberUid) {
      return `${machine.port} is no longer a hypercube port of ${machine.member}`;
    }
    const taken = claimsOf(machine).find((claim) => this.listedClaims.has(claim));
    return taken
      ? `the exchange file gives ${taken} to another machine`
      : (placementFault(machine.mac, port)?.cause ?? '');
  }

  private insert(machine: Machine): void {
    this.stored.set(machine.name, machine);
    claimsOf(machine).forEach((claim) => this.storedClaims.set(claim, machine));
  }

  private entriesOf(machine: Machine | undefined): DesiredEntry[] {
    const inService = machine && !this.problemOf(machine);
    return inService ? machineEntries(machine, this.domainOf(machine)) : [];
  }

  /** Each with its domain, keyed by everything that its entries depend on. */
  private inService(): Map<string, [Machine, number]> {
    const placed = new Map<string, [Machine, number]>();
    for (const machine of this.all()) {
      if (!machine.problem) {
        const domain = this.domainOf(machine);
        const key = [domain, machine.port, machine.mac, ...machine.addresses].join(' ');
        placed.set(key, [machine, domain]);
      }
    }
    return placed;
  }

  private domainOf({ cube }: Machine): number {
    return this.site?.domains.get(cube) ?? 0;
  }
}
