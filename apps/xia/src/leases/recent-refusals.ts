import type { v1 } from '@fixp/api';
import { getOrCreate } from '@fixp/util';
import type { XiaPort } from '../routing/site.js';

const maxPerPort = 100;

export interface NotedRefusal extends v1.XiaRefusal {
  port: string;
  member: string;
}

/** Each port's latest refused announcements, for the looking glass. */
export class RecentRefusals {
  private readonly byPort = new Map<string, Map<string, NotedRefusal>>();

  all(): NotedRefusal[] {
    return [...this.byPort.values()].flatMap((refusals) => [...refusals.values()]);
  }

  note({ name, member }: XiaPort, refusals: v1.XiaRefusal[], accepted: string[]): void {
    const recent = getOrCreate(this.byPort, name, () => new Map<string, NotedRefusal>());
    accepted.forEach((xid) => recent.delete(xid));
    for (const refusal of refusals) {
      recent.delete(refusal.xid);
      recent.set(refusal.xid, { ...refusal, port: name, member });
    }
    [...recent.keys()].slice(0, -maxPerPort).forEach((xid) => recent.delete(xid));
  }
}
