/** Step 1 of REUNI: every shortest path between two nodes of a whole cube. */
function shortestPaths(dimensions: number, from: number, to: number): number[][] {
  if (from === to) {
    return [[to]];
  }
  return [...Array(dimensions).keys()]
    .filter((dimension) => ((from ^ to) >> dimension) & 1)
    .flatMap((dimension) => shortestPaths(dimensions, from ^ (1 << dimension), to))
    .map((path) => [from, ...path]);
}

/** The paper's own method, which takes exponential time: the destinations behind each neighbour. */
export function paperTable(dimensions: number, node: number): Map<number, number[]> {
  const binary = (number: number): string => number.toString(2).padStart(dimensions, '0');
  // Step 2: the destinations that each interface lies on a shortest path to.
  const lists = new Map<number, Set<number>>();
  for (let destination = 0; destination < 2 ** dimensions; destination++) {
    for (const [, neighbour] of shortestPaths(dimensions, node, destination)) {
      if (neighbour !== undefined) {
        lists.set(neighbour, (lists.get(neighbour) ?? new Set<number>()).add(destination));
      }
    }
  }
  // Steps 3 and 4: an interface keeps those that share its bits up to the first that is not ours.
  return new Map(
    [...lists].map(([neighbour, destinations]) => {
      const differs = [...binary(neighbour)].findIndex((bit, at) => bit !== binary(node)[at]);
      const prefix = binary(neighbour).slice(0, differs + 1);
      return [neighbour, [...destinations].filter((other) => binary(other).startsWith(prefix))];
    }),
  );
}
