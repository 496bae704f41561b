import { type Link, type LinkEnd, portName } from '@fixp/model';
import { getOrCreate } from '@fixp/util';

/** A link, in the direction from `near` to `far`. */
export interface Crossing {
  near: LinkEnd;
  far: LinkEnd;
}

export function crossingsOf({ ends: [first, second] }: Link): Crossing[] {
  return [
    { near: first, far: second },
    { near: second, far: first },
  ];
}

/** Finds the shortest way round a link. The same links always give the same ways. */
export class DetourPaths {
  private readonly leaving = new Map<string, Crossing[]>();

  constructor(links: Link[]) {
    for (const crossing of links.flatMap(crossingsOf)) {
      getOrCreate(this.leaving, crossing.near.switch, () => []).push(crossing);
    }
    this.leaving.forEach((list) => list.sort((one, other) => one.near.number - other.near.number));
  }

  /** Breadth first, and ended early, since a large cube has ten thousand ends. */
  round({ near, far }: Crossing): Crossing[] | undefined {
    const reachedBy = new Map<string, Crossing | undefined>([[near.switch, undefined]]);
    const isTheLink = (end: LinkEnd): boolean =>
      end.number === near.number && portName(end) === portName(near);
    for (const name of reachedBy.keys()) {
      for (const crossing of this.leaving.get(name) ?? []) {
        if (!reachedBy.has(crossing.far.switch) && !isTheLink(crossing.near)) {
          reachedBy.set(crossing.far.switch, crossing);
        }
      }
      if (reachedBy.has(far.switch)) {
        const path: Crossing[] = [];
        for (let step = reachedBy.get(far.switch); step; step = reachedBy.get(step.near.switch)) {
          path.unshift(step);
        }
        return path.length > 0 ? path : undefined;
      }
    }
    return undefined;
  }
}
