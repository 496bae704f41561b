import type { Limits } from '@fixp/etarch/manifest';
import type { Roster } from '@fixp/plane-kit';
import { getOrCreate } from '@fixp/util';
import type { Attachment, Change, Entity, Workspace } from './rows.js';

const nothing: ReadonlySet<string> = new Set();
const noRows = (): Limits => ({ entities: 0, workspaces: 0, attachments: 0 });

/** Sets of titles, by title. */
class Index {
  private readonly sets = new Map<string, Set<string>>();

  get(key: string): ReadonlySet<string> {
    return this.sets.get(key) ?? nothing;
  }

  put(key: string, title: string, present: boolean): void {
    const set = getOrCreate(this.sets, key, () => new Set<string>());
    if (present) {
      set.add(title);
    } else if (set.delete(title) && set.size === 0) {
      this.sets.delete(key);
    }
  }
}

/** Every entity, workspace and attachment, indexed. It checks nothing. */
export class Directory {
  readonly entities = new Map<string, Entity>();
  readonly workspaces = new Map<string, Workspace>();
  readonly workspacesByHash = new Map<string, Workspace>();
  readonly total = noRows();
  private readonly byWorkspace = new Index();
  private readonly byEntity = new Index();
  private readonly byDtsa = new Index();
  private readonly usage = new Map<number, Limits>();

  /** An attachment is added after its entity, and removed before it. */
  apply(changes: Iterable<Change>): void {
    for (const { table, row, present } of changes) {
      if (table === 'entities') {
        put(this.entities, row.title, present && row);
      } else if (table === 'workspaces') {
        put(this.workspaces, row.title, present && row);
        put(this.workspacesByHash, row.hash, present && row);
        if (row.dtsa) {
          this.byDtsa.put(row.dtsa, row.title, present);
        }
      } else {
        this.byWorkspace.put(row.workspace, row.entity, present);
        this.byEntity.put(row.entity, row.workspace, present);
      }
      const owner = table === 'attachments' ? this.entities.get(row.entity) : row;
      for (const counts of [this.total, this.usageOf(owner?.memberUid ?? 0)]) {
        counts[table] += present ? 1 : -1;
      }
    }
  }

  /** Gives each row its member's latest name. */
  rename(roster: Roster): void {
    for (const row of [...this.entities.values(), ...this.workspaces.values()]) {
      row.member = roster.identify(row).member;
    }
  }

  usageOf(memberUid: number): Limits {
    return getOrCreate(this.usage, memberUid, noRows);
  }

  isAttached({ workspace, entity }: Attachment): boolean {
    return this.byWorkspace.get(workspace).has(entity);
  }

  attachedTo(workspace: string): Entity[] {
    return [...this.byWorkspace.get(workspace)].flatMap((title) => this.entities.get(title) ?? []);
  }

  joinedBy(entity: string): ReadonlySet<string> {
    return this.byEntity.get(entity);
  }

  advertisedBy(dtsa: string): Workspace[] {
    return [...this.byDtsa.get(dtsa)].flatMap((title) => this.workspaces.get(title) ?? []);
  }
}

function put<Value>(map: Map<string, Value>, key: string, value: Value | false): void {
  if (value) {
    map.set(key, value);
  } else {
    map.delete(key);
  }
}
