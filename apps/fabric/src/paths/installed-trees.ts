import type { RowUpdate, TableSchema } from '@fixp/p4/runtime';
import { type Entry, tables } from '@fixp/pipeline';
import type { SwitchSession } from '../switches/switch-session.js';

const nextsTable = tables['FixpIngress.forwarding.nexts'];
const labelsTable = tables['FixpIngress.forwarding.labels'];
const maxGroups = 0xffff;

/** Port numbers in rising order, joined by spaces. */
export type PortList = string;

/** What a switch does with a next: send along its trees, or straight to ports of its own. */
export type NextTarget = { labels: number[] } | { ports: PortList };

interface Row {
  labels?: number[];
  ports?: PortList;
  group?: number;
}

/** The nexts, labels and multicast groups that one switch holds, as last read or written. */
export class InstalledTrees {
  readonly nexts = new Map<number, Row>();
  readonly labels = new Map<number, Row>();
  /** A group is never changed, so every label with the same ports can share it. */
  private readonly groups = new Map<number, PortList>();
  private readonly groupIds = new Map<PortList, number>();
  private lastGroupId = 0;

  private constructor(readonly session: SwitchSession) {}

  static async read(session: SwitchSession): Promise<InstalledTrees> {
    const trees = new InstalledTrees(session);
    for (const { id, ports } of await session.client.readGroups()) {
      trees.indexGroup(id, ports.sort((first, second) => first - second).join(' '));
    }
    await trees.readRows(nextsTable.schema, trees.nexts);
    await trees.readRows(labelsTable.schema, trees.labels);
    return trees;
  }

  async setLabels(labels: Map<number, PortList>): Promise<void> {
    const changed = [...labels].filter(([label, ports]) => this.labels.get(label)?.ports !== ports);
    await this.addGroups(changed.map(([, ports]) => ports).filter((ports) => ports.includes(' ')));
    const updates = changed.map(([label, ports]) => {
      const group = ports.includes(' ') ? this.groupIds.get(ports) : undefined;
      const match = { label };
      const entry =
        group === undefined
          ? labelsTable.entry({ match, action: 'to_port', params: { port: Number(ports) } })
          : labelsTable.entry({ match, action: 'to_group', params: { group } });
      return upsert(this.labels, label, { ports, group }, entry);
    });
    await this.write(labelsTable.schema, updates);
  }

  /** Returns whether any next left a tree that it was using. */
  async setNexts(nexts: Map<number, NextTarget>): Promise<boolean> {
    const changed = [...nexts].filter(([id, target]) => {
      const row = this.nexts.get(id);
      return 'labels' in target
        ? row?.labels?.join() !== target.labels.join() || row.ports !== this.onlyPortOf(target)
        : row?.ports !== target.ports;
    });
    await this.addGroups(changed.flatMap(([, target]) => ('ports' in target ? target.ports : [])));
    const updates = changed.map(([id, target]) => {
      const match = { id };
      if ('labels' in target) {
        const ports = this.onlyPortOf(target);
        return upsert(this.nexts, id, { ...target, ports }, treesEntry(id, target.labels, ports));
      }
      const group = this.groupIds.get(target.ports) ?? 0;
      const entry = nextsTable.entry({ match, action: 'use_local_group', params: { group } });
      return upsert(this.nexts, id, { ...target, group }, entry);
    });
    await this.write(nextsTable.schema, updates);
    return updates.some(({ type }) => type === 'modify');
  }

  removeNexts(keep: (id: number) => boolean): Promise<void> {
    const updates = removals(this.nexts, keep, (id) => nextsTable.key({ id }).key);
    return this.write(nextsTable.schema, updates);
  }

  /** Removes the groups that are left unused too. */
  async removeLabels(keep: (label: number) => boolean): Promise<void> {
    const updates = removals(this.labels, keep, (label) => labelsTable.key({ label }).key);
    await this.write(labelsTable.schema, updates);
    const used = new Set([...this.nexts.values(), ...this.labels.values()].map((row) => row.group));
    const unused = [...this.groups].filter(([id]) => !used.has(id));
    for (const [id, ports] of unused) {
      this.groups.delete(id);
      if (this.groupIds.get(ports) === id) {
        this.groupIds.delete(ports);
      }
    }
    await this.writeGroups('delete', unused);
  }

  /** The port by which all of a next's frames leave this switch, if there is just one. */
  private onlyPortOf({ labels }: { labels: number[] }): PortList | undefined {
    const row = labels.length === 1 ? this.labels.get(labels[0]) : undefined;
    return row?.group === undefined ? row?.ports : undefined;
  }

  private async readRows(table: TableSchema, rows: Map<number, Row>): Promise<void> {
    for await (const batch of this.session.client.readRows(table)) {
      for (const [key, value] of batch) {
        const { params } = table.unpackValue(value);
        const [port, group] = [params.port, params.group].map((parameter) =>
          parameter === undefined ? undefined : Number(parameter),
        );
        const ports = group === undefined ? port?.toString() : this.groups.get(group);
        const labels = labelsIn(params);
        rows.set(Buffer.from(key, 'latin1').readUIntBE(0, key.length), { labels, ports, group });
      }
    }
  }

  private async addGroups(portLists: PortList[]): Promise<void> {
    const missing = [...new Set(portLists)].filter((ports) => !this.groupIds.has(ports));
    if (this.groups.size + missing.length > maxGroups) {
      throw new Error(`It needs more than ${maxGroups} multicast groups`);
    }
    const added = missing.map((ports): [number, PortList] => {
      do {
        this.lastGroupId = (this.lastGroupId % maxGroups) + 1;
      } while (this.groups.has(this.lastGroupId));
      this.indexGroup(this.lastGroupId, ports);
      return [this.lastGroupId, ports];
    });
    await this.writeGroups('insert', added);
  }

  private indexGroup(id: number, ports: PortList): void {
    this.groups.set(id, ports);
    this.groupIds.set(ports, id);
  }

  private writeGroups(type: 'insert' | 'delete', groups: [number, PortList][]): Promise<void> {
    const updates = groups.map(([id, ports]) => ({
      type,
      id,
      ports: ports.split(' ').map(Number),
    }));
    return this.session.writeAll('multicast groups', updates, (client, batch) =>
      client.writeGroups(batch),
    );
  }

  private write(table: TableSchema, updates: RowUpdate[]): Promise<void> {
    return this.session.writeAll(table.name, updates, (client, batch) =>
      client.writeRows(table, batch),
    );
  }
}

function treesEntry(id: number, labels: number[], onlyPort: PortList | undefined): Entry {
  const [label0, label1 = 0, label2 = 0, label3 = 0] = labels;
  if (onlyPort !== undefined) {
    const params = { label: label0, port: Number(onlyPort) };
    return nextsTable.entry({ match: { id }, action: 'use_tree_to_port', params });
  }
  const params = { count: labels.length, label0, label1, label2, label3 };
  return labels.length === 1
    ? nextsTable.entry({ match: { id }, action: 'use_tree', params: { label: label0 } })
    : nextsTable.entry({ match: { id }, action: 'use_trees', params });
}

function labelsIn(params: Record<string, unknown>): number[] | undefined {
  const { count = 1, label, label0 = label, label1, label2, label3 } = params;
  return label0 === undefined
    ? undefined
    : [label0, label1, label2, label3].slice(0, Number(count)).map(Number);
}

function upsert(rows: Map<number, Row>, id: number, row: Row, entry: Entry): RowUpdate {
  const type = rows.has(id) ? 'modify' : 'insert';
  rows.set(id, row);
  return { type, key: entry.key, value: entry.value };
}

function removals(
  rows: Map<number, Row>,
  keep: (id: number) => boolean,
  keyOf: (id: number) => string,
): RowUpdate[] {
  const unused = [...rows.keys()].filter((id) => !keep(id));
  unused.forEach((id) => rows.delete(id));
  return unused.map((id) => ({ type: 'delete', key: keyOf(id) }));
}
