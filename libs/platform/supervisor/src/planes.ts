import { manifests } from '@fixp/manifests';
import { edgesOf, type Exchange } from '@fixp/model';

export function planesUsedBy(exchange: Exchange): string[] {
  return manifests
    .map(({ name }) => name)
    .filter((plane) => plane in exchange.sections || edgesOf(exchange, plane).length > 0);
}

export interface HelperSpec {
  /** Such as `npc.edge-a`. */
  name: string;
  app: string;
  switch: string;
}

export function helpersOf(exchange: Exchange): HelperSpec[] {
  return manifests.flatMap(({ name: plane, helper }) =>
    helper
      ? edgesOf(exchange, plane).map((edge) => ({
          name: `${helper.app}.${edge}`,
          app: helper.app,
          switch: edge,
        }))
      : [],
  );
}

export function choosePlanes(choice: 'all' | string[] = []): string[] {
  const known = manifests.map(({ name }) => name);
  const chosen = choice === 'all' ? known : choice;
  const unknown = chosen.find((plane) => !known.includes(plane));
  if (unknown !== undefined) {
    throw new Error(`There is no plane "${unknown}". Choose from ${known.join(', ')}, or all.`);
  }
  return chosen;
}
