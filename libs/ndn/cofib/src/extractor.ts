import {
  componentsOf,
  ConvertedName,
  encodeComponent,
  type Name,
  prefixesOf,
} from '@fixp/ndn/p4nf';
import { NameTable } from './name-table.js';
import { RecordTable } from './record-table.js';

/**
 * The canonical prefix extractor (Rosa, Algorithm 2): the prefixes that the thesis would put on
 * the switch, where each component has one position. FIXP keeps the others there too, through the
 * HCT, so this serves only to compare. Unlike the printed line 8, it counts a first occurrence.
 */
export function extractCanonical(prefixes: readonly Name[], onStep?: () => void): Name[] {
  const converted = new ConvertedName();
  const fits = (prefix: Name): boolean => !converted.fromName(prefix).cut && !converted.hasLong;
  const fitting = prefixes.filter(fits);
  const histogram = new PositionHistogram();
  const components = fitting.map((prefix) => {
    onStep?.();
    return histogram.add(prefix);
  });
  const weights = components.map((ids) => histogram.weightOf(ids));
  const lightestFirst = [...fitting.keys()].sort(
    (first, second) => weights[first] - weights[second],
  );

  const canonical = new Set<number>();
  const coverCfib = new NameTable();
  const sendToCfib = (prefix: Name): void =>
    prefixesOf(prefix).forEach((shorter) => coverCfib.set(shorter, 1));
  prefixes.filter((prefix) => !fits(prefix)).forEach(sendToCfib);
  for (const index of lightestFirst) {
    onStep?.();
    if (histogram.isCanonical(components[index])) {
      canonical.add(index);
    } else {
      histogram.remove(components[index]);
      sendToCfib(fitting[index]);
    }
  }
  // Lines 24 to 26: on the switch, a prefix would hide a longer one in the CFIB.
  return fitting.filter((prefix, index) => canonical.has(index) && coverCfib.get(prefix) === 0);
}

/** The thesis's NCH: how often each component is at each position. */
class PositionHistogram {
  private readonly ids = new NameTable();
  private readonly totals = [0];
  private readonly counts = new RecordTable(1);

  /** Returns an id for each of the prefix's components. */
  add(prefix: Name): number[] {
    return componentsOf(prefix).map((component, position) => {
      const encoded = encodeComponent(component);
      let id = this.ids.get(encoded);
      if (id === 0) {
        id = this.totals.push(0) - 1;
        this.ids.set(encoded, id);
      }
      this.count(id, position, 1);
      return id;
    });
  }

  remove(ids: number[]): void {
    ids.forEach((id, position) => this.count(id, position, -1));
  }

  weightOf(ids: number[]): number {
    return ids.reduce((weight, id, position) => weight + this.count(id, position, 0), 0);
  }

  isCanonical(ids: number[]): boolean {
    return ids.every((id, position) => this.count(id, position, 0) === this.totals[id]);
  }

  private count(id: number, position: number, amount: number): number {
    this.totals[id] += amount;
    this.counts.seek(position, 0, id);
    return this.counts.add(0, amount);
  }
}
