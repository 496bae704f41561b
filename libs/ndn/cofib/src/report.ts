import { ConvertedName, type Name } from '@fixp/ndn/p4nf';
import { getOrCreate } from '@fixp/util';
import { Cofib } from './cofib.js';
import { edgeSetOf } from './edge-sets.js';
import { extractCanonical } from './extractor.js';
import {
  lengthsIn,
  linearPlacement,
  passesOf,
  searchPlacement,
  ShapeHistogram,
  tableLengths,
  thesisPlacement,
} from './placement.js';
import type { CofibTables } from './tables.js';

export type ByPlacement<Value> = Record<'linear' | 'thesis' | 'searched', Value>;

export interface TableMemory {
  table: string;
  entries: number;
  bytes: number;
}

/** Shares are of all the prefixes, those in the CFIB included, and run from 0 to 1. */
export interface FibReport {
  prefixes: number;
  /** How many the thesis's Algorithm 2 would keep on the switch. */
  canonical: number;
  onSwitch: number;
  /** The bytes of all tables, over the prefixes on the switch. */
  bytesPerPrefix: number;
  onePass: ByPlacement<number>;
  /** The shares matched in one pass, in two, and so on. */
  passes: ByPlacement<number[]>;
  /** The share that takes one more pass, only to pick the port. None does: both stages come before that. */
  portPass: ByPlacement<number>;
  /** The component tables in the first stage, which is the thesis's ingress, by length. */
  ingress: ByPlacement<number[]>;
  tables: TableMemory[];
}

/** How many times `reportOn` goes through the prefixes, the extractor's two times included. */
const rounds = 5;

/** Loads distinct prefixes into a CoFIB, all toward one edge, and measures it. */
export function reportOn(
  prefixes: readonly Name[],
  onProgress?: (done: number) => void,
): FibReport {
  let steps = 0;
  const onStep = (): void => {
    if (++steps % (10_000 * rounds) === 0) {
      onProgress?.(steps / rounds);
    }
  };
  const converted = new ConvertedName();
  const histogramOf = (included: (prefix: Name) => boolean): ShapeHistogram => {
    const histogram = new ShapeHistogram();
    for (const prefix of prefixes) {
      if (included(prefix)) {
        histogram.add(converted.fromName(prefix));
      }
      onStep();
    }
    return histogram;
  };
  const fitting = histogramOf((prefix) => !converted.fromName(prefix).cut);
  const placements = {
    linear: linearPlacement,
    thesis: thesisPlacement(fitting),
    searched: searchPlacement(fitting),
  };

  const memory = new MemoryCounter();
  const cofib = new Cofib(placements.searched, memory);
  const edges = edgeSetOf(['edge']);
  for (const prefix of prefixes) {
    cofib.change(prefix, undefined, edges);
    onStep();
  }
  const onSwitch = cofib.size - cofib.cfibSize;
  const { shapes } = histogramOf((prefix) => cofib.isOnSwitch(prefix));
  const measured = byPlacement(placements, (placement) => {
    const counts = [0];
    for (const shape of shapes) {
      const passes = passesOf(placement, shape.lengths);
      counts[passes - 1] = (counts[passes - 1] ?? 0) + shape.prefixes;
    }
    return Array.from(counts, (count = 0) => count / Math.max(1, prefixes.length));
  });

  const tables = memory.list();
  return {
    prefixes: prefixes.length,
    canonical: extractCanonical(prefixes, onStep).length,
    onSwitch,
    bytesPerPrefix: onSwitch && tables.reduce((sum, { bytes }) => sum + bytes, 0) / onSwitch,
    onePass: byPlacement(measured, ([share]) => share),
    passes: measured,
    portPass: byPlacement(measured, () => 0),
    ingress: byPlacement(placements, (placement) => lengthsIn(placement, 'first')),
    tables,
  };
}

function byPlacement<From, To>(
  values: ByPlacement<From>,
  map: (value: From) => To,
): ByPlacement<To> {
  return { linear: map(values.linear), thesis: map(values.thesis), searched: map(values.searched) };
}

/** The thesis's accounting (section 6.4.3): each entry's key and action data, and no overhead. */
class MemoryCounter implements CofibTables {
  private readonly keys = new Map<string, Set<number | string>>();

  edgeSet(output: number, edges: readonly string[] | undefined): void {
    this.record('edge sets', output, edges !== undefined);
  }

  conflict(stage: string, path: number, output: number | undefined): void {
    this.record('HCT', stage === 'first' ? path : -1 - path, output !== undefined);
  }

  component(length: number, key: number, cad: number | undefined): void {
    this.record(`T${length}`, key | 0, cad !== undefined);
  }

  shape(shape: number, _count: number, present: boolean): void {
    this.record('DPST', shape, present);
  }

  cutShape(shape: number, digest: number, present: boolean): void {
    this.record('CPST', `${shape} ${digest}`, present);
  }

  list(): TableMemory[] {
    const entryBytes: [string, number][] = [
      ...tableLengths.map((length): [string, number] => [`T${length}`, Math.min(length, 4) + 3]),
      ['HCT', 4 + 1],
      ['DPST', 5 + 1],
      ['CPST', 5 + 4],
      ['edge sets', 1 + 5],
    ];
    return entryBytes.map(([table, bytes]) => {
      const entries = this.keys.get(table)?.size ?? 0;
      return { table, entries, bytes: entries * bytes };
    });
  }

  private record(table: string, key: number | string, present: boolean): void {
    const keys = getOrCreate(this.keys, table, () => new Set());
    if (present) {
      keys.add(key);
    } else {
      keys.delete(key);
    }
  }
}
