import { choosePins, type Network, type Pin, pinnedPrefixesOf, pinsFor } from '@fixp/ndn/adap';
import type { Name } from '@fixp/ndn/p4nf';
import type { Steering } from './stack-tables.js';

/** The pins, sorted once for each prefix that they name. */
export class PinTable {
  /** Equal for equal pins. */
  readonly key: string;
  private readonly byPrefix: [Name | undefined, Pin[]][];

  constructor(readonly all: readonly Pin[] = []) {
    this.key = JSON.stringify(all);
    this.byPrefix = [undefined, ...pinnedPrefixesOf(all)].map((prefix) => [
      prefix,
      pinsFor(all, prefix),
    ]);
  }

  /** The routes that an edge needs toward some others: one, and one for each prefix that differs. */
  steerings(network: Network, source: string, targets: readonly string[]): Steering[] {
    return this.byPrefix.flatMap(([prefix, pins]) => {
      const chosen = choosePins(network, pins, source, targets);
      return prefix === undefined || chosen.some((pin) => pin.prefix !== undefined)
        ? { prefix, paths: chosen.map(({ path }) => path) }
        : [];
    });
  }
}
