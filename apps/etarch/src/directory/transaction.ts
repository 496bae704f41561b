import type { Directory } from './directory.js';
import { type Change, type Entity, inverseOf, type Row, type Workspace } from './rows.js';

/** Edits the directory in memory, and records the changes for a commit or a rollback. */
export class Transaction {
  private readonly changes: Change[] = [];

  constructor(readonly directory: Directory) {}

  add(row: Row): void {
    this.apply({ ...row, present: true });
  }

  remove(row: Row): void {
    this.apply({ ...row, present: false });
  }

  /** With its attachments. */
  removeWorkspace(workspace: Workspace): void {
    for (const { title: entity } of this.directory.attachedTo(workspace.title)) {
      this.remove({ table: 'attachments', row: { workspace: workspace.title, entity } });
    }
    this.remove({ table: 'workspaces', row: workspace });
  }

  /** With its attachments, and the workspaces that it has advertised. */
  removeEntity(entity: Entity): void {
    for (const workspace of this.directory.advertisedBy(entity.title)) {
      this.removeWorkspace(workspace);
    }
    for (const workspace of [...this.directory.joinedBy(entity.title)]) {
      this.remove({ table: 'attachments', row: { workspace, entity: entity.title } });
    }
    this.remove({ table: 'entities', row: entity });
  }

  /** Runs `edit`. If that throws, its changes are rolled back. */
  attempt<Result>(edit: () => Result): Result {
    const start = this.changes.length;
    try {
      return edit();
    } catch (error) {
      this.rollBack(start);
      throw error;
    }
  }

  /** Undoes the changes from number `start` on, and returns them. */
  rollBack(start = 0): Change[] {
    const changes = this.changes.splice(start);
    this.directory.apply(inverseOf(changes));
    return changes;
  }

  private apply(change: Change): void {
    this.directory.apply([change]);
    this.changes.push(change);
  }
}
