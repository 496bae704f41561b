import { busV1 } from '@fixp/api';
import { getOrCreate } from '@fixp/util';
import type { MonitoredLink } from './link-monitor.js';

export function isUp({ health }: MonitoredLink): boolean {
  return health !== busV1.LinkHealth.LINK_HEALTH_DOWN;
}

/** Whether nothing speaks against a link. One that is not probed yet counts as good. */
export function isGood(link: MonitoredLink): boolean {
  return isUp(link) && link.fault === undefined && link.drained !== true;
}

/**
 * The bad or drained links that paths leave out: all but those without which one of the `edges`
 * would be cut off from another. A bad link is kept in preference to a drained one.
 */
export function avoidedLinks(links: MonitoredLink[], edges: Set<string>): Set<MonitoredLink> {
  const doubtful = links.filter((link) => isUp(link) && !isGood(link));
  if (doubtful.length === 0) {
    return new Set();
  }
  const parts = new Parts();
  links.filter(isGood).forEach((link) => parts.join(link));
  const sidesOf = new Map(
    doubtful.map((link) => [link, link.ends.map((end) => parts.of(end.switch))]),
  );
  const withMembers = new Set([...edges].map((name) => parts.of(name)));
  const kept = new Set(
    doubtful
      .sort((first, second) => Number(first.drained ?? false) - Number(second.drained ?? false))
      .filter((link) => parts.join(link)),
  );
  // What is kept is a forest over the good parts. Its branches that lead to no member are cut.
  for (let before = Infinity; kept.size < before;) {
    before = kept.size;
    const linksAt = new Map<string, MonitoredLink[]>();
    for (const link of kept) {
      sidesOf.get(link)?.forEach((part) => getOrCreate(linksAt, part, () => []).push(link));
    }
    for (const [part, list] of linksAt) {
      if (list.length === 1 && !withMembers.has(part)) {
        kept.delete(list[0]);
      }
    }
  }
  return new Set(doubtful.filter((link) => !kept.has(link)));
}

/** The connected parts of a graph, as a union-find. */
class Parts {
  private readonly parents = new Map<string, string>();

  of(name: string): string {
    const path: string[] = [];
    let root = name;
    for (let parent = this.parents.get(root); parent; parent = this.parents.get(root)) {
      path.push(root);
      root = parent;
    }
    path.forEach((step) => this.parents.set(step, root));
    return root;
  }

  /** Returns whether the link's ends were apart. */
  join({ ends }: MonitoredLink): boolean {
    const [first, second] = ends.map((end) => this.of(end.switch));
    if (first !== second) {
      this.parents.set(first, second);
    }
    return first !== second;
  }
}
