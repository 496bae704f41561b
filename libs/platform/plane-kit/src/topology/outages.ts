import { busV1 } from '@fixp/api';
import { splitPortName } from '@fixp/model';
import { getOrCreate } from '@fixp/util';

/** The fabric tries a lost switch again every second, so two that return together differ by that. */
const holdMs = 2000;
/** How long a new fabric may take to reach every switch and probe every link. */
export const maxFirstContactMs = 10_000;

const { LINK_HEALTH_UNSPECIFIED: unprobed, LINK_HEALTH_DOWN: down } = busV1.LinkHealth;

/** What has failed, remembered through the times when the fabric does not know. */
export class Outages {
  /** Both ends of each link whose last verdict was that it is down, or to be avoided. */
  readonly downPorts = new Set<string>();
  /** Switches that have stopped answering while a neighbour still does. */
  readonly suspects = new Set<string>();
  /** Since when each switch has seemed other than `suspects` has it. */
  private doubts = new Map<string, number>();

  /**
   * Gives the time at which to observe again even if nothing changes. With `atOnce` a switch gets
   * no time to recover: a plane that has just started cannot know how long it has had.
   */
  observe(topology: busV1.Topology, now: number, atOnce = false): number | undefined {
    const linksOf = new Map<string, { far: string; probed: boolean }[]>();
    for (const { first, second, health, fault, avoided } of topology.links) {
      for (const [near, far] of [
        [first, second],
        [second, first],
      ]) {
        const link = { far: splitPortName(far).switch, probed: health !== unprobed };
        getOrCreate(linksOf, splitPortName(near).switch, () => []).push(link);
        // A switch that is only restarting takes its links down too, so `suspects` covers those.
        if (link.probed && fault !== 'switch_unreachable') {
          setMembership(this.downPorts, near, health === down || avoided);
        }
      }
    }
    const answering = new Set(topology.switches.flatMap((at) => (at.reachable ? at.name : [])));
    const doubts = new Map<string, number>();
    let nextLook: number | undefined;
    for (const [name, links] of linksOf) {
      const isSuspect = this.suspects.has(name);
      // When no neighbour answers either, it is more likely the fabric that is cut off.
      const seemsOtherwise = isSuspect
        ? answering.has(name)
        : !answering.has(name) && links.some(({ far }) => answering.has(far));
      if (!seemsOtherwise) {
        continue;
      }
      const since = this.doubts.get(name) ?? now;
      const due = since + (links.some(({ probed }) => probed) ? holdMs : maxFirstContactMs);
      if (atOnce || now >= due) {
        setMembership(this.suspects, name, !isSuspect);
      } else {
        doubts.set(name, since);
        nextLook = Math.min(due, nextLook ?? due);
      }
    }
    this.doubts = doubts;
    return nextLook;
  }
}

function setMembership(set: Set<string>, item: string, isMember: boolean): void {
  if (isMember) {
    set.add(item);
  } else {
    set.delete(item);
  }
}
