import { getOrCreate } from '@fixp/util';

const maxPerPort = 100;

export interface RefusedJoin {
  workspace: string;
  member: string;
  port: string;
  reason: string;
}

/** Each port's latest failures to get into a workspace, for the looking glass. Not stored. */
export class RecentRefusals {
  private readonly byPort = new Map<string, Map<string, RefusedJoin>>();

  note(refusal: RefusedJoin): void {
    const latest = getOrCreate(this.byPort, refusal.port, () => new Map<string, RefusedJoin>());
    latest.delete(refusal.workspace);
    latest.set(refusal.workspace, refusal);
    if (latest.size > maxPerPort) {
      const [oldest] = latest.keys();
      latest.delete(oldest);
    }
  }

  forget(port: string, workspace: string): void {
    this.byPort.get(port)?.delete(workspace);
  }

  all(): RefusedJoin[] {
    return [...this.byPort.values()].flatMap((latest) => [...latest.values()]);
  }
}
