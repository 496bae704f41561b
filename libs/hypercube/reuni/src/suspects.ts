import { type Cube, unreachable } from './cube.js';
import { lookUp, type Tables } from './rule.js';
import { tablesOf } from './tables.js';

/**
 * Tables for a cube with nodes that may be dead, or may be forwarding by tables that nobody can
 * change. Such a node still gets its own frames, but others go round it, unless that would separate
 * nodes that can now reach each other.
 */
export function tablesAvoiding(
  cube: Cube,
  suspects: readonly number[],
): { tables: Tables; avoided: number[] } {
  const avoided: number[] = [];
  for (const suspect of suspects) {
    if (cube.works(suspect) && canAvoid(cube, [...avoided, suspect])) {
      avoided.push(suspect);
    }
  }
  const usual = tablesOf(cube);
  if (avoided.length === 0) {
    return { tables: usual, avoided };
  }
  const tables = tablesOf(cube.without(avoided));
  for (const suspect of avoided) {
    addRulesToward(suspect, cube.without(avoided.filter((other) => other !== suspect)), tables);
    tables[suspect] = usual[suspect];
  }
  return { tables, avoided };
}

function canAvoid(cube: Cube, nodes: number[]): boolean {
  const rest = cube.without(nodes);
  const countComponents = (part: Cube): number =>
    part.components().filter((lowest, node) => lowest === node && part.works(node)).length;
  return (
    nodes.every((node) => cube.neighboursOf(node).some((neighbour) => rest.works(neighbour))) &&
    countComponents(rest) === countComponents(cube)
  );
}

/** Adds a rule for one destination wherever the tables do not already lead toward it. */
function addRulesToward(destination: number, cube: Cube, tables: Tables): void {
  const distances = cube.distancesTo(destination);
  distances.forEach((distance, node) => {
    if (distance === unreachable || distance === 0) {
      return;
    }
    const rules = tables[node];
    const closer = cube.neighboursOf(node).filter((other) => distances[other] === distance - 1);
    if (!closer.includes(lookUp(rules, destination) ?? node)) {
      const priority = Math.max(cube.dimensions, rules[0]?.priority ?? 0) + 1;
      rules.unshift({ value: destination, mask: cube.allBits, priority, neighbor: closer[0] });
    }
  });
}
