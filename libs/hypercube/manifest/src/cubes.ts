import { Cube, dimensionBetween } from '@fixp/hypercube/reuni';
import type { Additions } from '@fixp/model';

export interface CubeSettings {
  dimensions: number;
  missing: number[];
}

/** By name. */
export type Cubes = Record<string, CubeSettings>;

/** The link of dimension d is on this port plus d, at both of its ends. */
const firstLinkPort = 400;

export function switchOf(cube: string, node: number): string {
  return `${cube}-${node}`;
}

/** The cube and node that a switch is, if it is one. */
export function placeOf(cubes: Cubes, name: string): { cube: string; node: number } | undefined {
  const [, cube = '', digits] = /^(.+)-(0|[1-9]\d*)$/.exec(name) ?? [];
  const node = Number(digits);
  const settings = Object.hasOwn(cubes, cube) ? cubes[cube] : undefined;
  const exists = settings && node < 2 ** settings.dimensions && !settings.missing.includes(node);
  return exists ? { cube, node } : undefined;
}

export function linkPortOf(node: number, neighbour: number): number {
  return firstLinkPort + dimensionBetween(node, neighbour);
}

export function expand(cubes: Cubes): Additions {
  const additions: Additions = { switches: [], links: [] };
  for (const [name, { dimensions, missing }] of Object.entries(cubes)) {
    const cube = new Cube(dimensions, { nodes: missing });
    additions.switches.push(...cube.workingNodes().map((node) => switchOf(name, node)));
    for (const [low, high] of cube.workingLinks()) {
      const port = linkPortOf(low, high);
      additions.links.push([`${switchOf(name, low)}/${port}`, `${switchOf(name, high)}/${port}`]);
    }
  }
  return additions;
}
