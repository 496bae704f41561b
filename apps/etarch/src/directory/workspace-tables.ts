import { splitPortName } from '@fixp/model';
import { type Next, portsOfNext, tables, toPorts } from '@fixp/pipeline';
import type { DesiredEntry, DesiredEntryKey } from '@fixp/plane-kit';
import { parseMac } from '@fixp/util';

const workspaces = tables['FixpIngress.etarch.workspaces'];
const senders = tables['FixpIngress.etarch.senders'];

interface TableChange {
  set: DesiredEntry[];
  remove: DesiredEntryKey[];
}

/** Turns each workspace's ports into entries, and returns only what differs from before. */
export class WorkspaceTables {
  private readonly installed = new Map<string, Next>();

  /** Takes the ports that each of these hashes is to have from now on, which may be none. */
  update(portsByHash: Iterable<[hash: string, ports: string[]]>): TableChange {
    const change: TableChange = { set: [], remove: [] };
    for (const [hash, ports] of portsByHash) {
      const next = toPorts(ports);
      const before = this.installed.get(hash) ?? '';
      if (next === before) {
        continue;
      }
      const workspace = parseMac(hash);
      if (ports.length > 0) {
        this.installed.set(hash, next);
        change.set.push(
          workspaces.entry({ match: { workspace }, action: 'forward', params: { next } }),
        );
      } else {
        this.installed.delete(hash);
        change.remove.push(workspaces.key({ workspace }));
      }
      const held = portsOfNext(before);
      const leaving = new Set(held.local ? [] : held.names);
      for (const port of ports) {
        if (!leaving.delete(port)) {
          change.set.push(senderEntry(port, workspace));
        }
      }
      leaving.forEach((port) => change.remove.push(senderEntry(port, workspace)));
    }
    return change;
  }
}

function senderEntry(name: string, workspace: Buffer): DesiredEntry {
  const port = splitPortName(name);
  const entry = senders.entry({ match: { port: port.number, workspace }, action: 'allow' });
  return { ...entry, switch: port.switch };
}
