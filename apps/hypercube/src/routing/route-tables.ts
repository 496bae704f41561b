import { isDeepStrictEqual } from 'node:util';
import { type CubeSettings, linkPortOf, switchOf } from '@fixp/hypercube/manifest';
import { changedNodes, Cube, type Tables, tablesAvoiding } from '@fixp/hypercube/reuni';
import type { Outages, DesiredEntries } from '@fixp/plane-kit';
import { nodeEntries } from './node-entries.js';

interface CubeState {
  settings: CubeSettings;
  downLinks: [number, number][];
  suspects: number[];
}

export interface CubeRoutes extends CubeState {
  tables: Tables;
  avoided: number[];
}

export function largestTableOf({ tables }: CubeRoutes): number {
  return Math.max(...tables.map((rules) => rules.length));
}

/** The desired `nodes` table of every node. */
export class RouteTables {
  readonly cubes = new Map<string, CubeRoutes>();
  onRepair: (cube: string) => void = () => undefined;

  constructor(private readonly desired: Pick<DesiredEntries, 'replace'>) {}

  /** Declares the tables that differ from before. Two calls must not overlap. */
  async update(cubes: Map<string, CubeSettings>, outages: Outages): Promise<void> {
    const before = new Map(this.cubes);
    for (const [name, { tables }] of before) {
      const kept = cubes.get(name);
      for (let node = kept ? 2 ** kept.dimensions : 0; node < tables.length; node++) {
        void this.desired.replace(switchOf(name, node), []);
      }
      if (!kept) {
        this.cubes.delete(name);
      }
    }
    await Promise.all(
      [...cubes].map(([name, settings]) =>
        this.updateCube(name, stateOf(name, settings, outages), before.get(name)),
      ),
    );
  }

  private async updateCube(name: string, now: CubeState, before?: CubeRoutes): Promise<void> {
    if (before && isDeepStrictEqual({ ...before, ...now }, before)) {
      return;
    }
    const { dimensions, missing } = now.settings;
    const cube = new Cube(dimensions, { nodes: missing, links: now.downLinks });
    const { tables, avoided } = tablesAvoiding(cube, now.suspects);
    this.cubes.set(name, { ...now, tables, avoided });
    const declare = (node: number): Promise<unknown> => {
      const entries = cube.works(node) ? nodeEntries(cube, node, tables[node]) : [];
      const placed = entries.map((entry) => ({ ...entry, switch: switchOf(name, node) }));
      return this.desired.replace(switchOf(name, node), placed);
    };
    if (!before || !isDeepStrictEqual(before.settings, now.settings)) {
      tables.forEach((_, node) => void declare(node));
      return;
    }
    const changed = changedNodes(before.tables, tables);
    // A link's ends use it before other nodes count on it, and until they no longer do. Otherwise
    // a frame for that link would go back and forth between an end and its neighbour. Each step
    // waits as long as the switches take, and meanwhile a failed link's detour carries its frames.
    const restored = before.downLinks
      .filter(([low, high]) => cube.neighboursOf(low).includes(high))
      .flat();
    const wasDown = new Set(before.downLinks.map(String));
    const lost = new Set(now.downLinks.filter((link) => !wasDown.has(String(link))).flat());
    await Promise.all(restored.map(declare));
    await Promise.all(changed.filter((node) => !lost.has(node)).map(declare));
    changed.filter((node) => lost.has(node)).forEach((node) => void declare(node));
    if (changed.length > 0) {
      this.onRepair(name);
    }
  }
}

/** A cube's links, each with the name of the port at its lower node. */
export function linksOf(
  name: string,
  { dimensions, missing }: CubeSettings,
): { ends: [number, number]; port: string }[] {
  return new Cube(dimensions, { nodes: missing })
    .workingLinks()
    .map((ends) => ({ ends, port: `${switchOf(name, ends[0])}/${linkPortOf(...ends)}` }));
}

function stateOf(name: string, settings: CubeSettings, outages: Outages): CubeState {
  const nodes = [...Array(2 ** settings.dimensions).keys()];
  return {
    settings,
    downLinks: linksOf(name, settings)
      .filter(({ port }) => outages.downPorts.has(port))
      .map(({ ends }) => ends),
    suspects: nodes.filter((node) => outages.suspects.has(switchOf(name, node))),
  };
}
