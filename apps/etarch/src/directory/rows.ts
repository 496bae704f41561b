import type { Owner } from '@fixp/plane-kit';

/** A type, not an interface, so that it counts as JSON. */
export type Trait = { type: number; value: string };

export interface Entity extends Owner {
  title: string;
  port: string;
  mac: string;
  dtsa: boolean;
  boundEntity: string;
  requirements: Trait[];
  capabilities: Trait[];
  neighbours: string[];
}

export interface Workspace extends Owner {
  title: string;
  hash: string;
  /** The DTSA that advertised it, or empty. */
  dtsa: string;
  level: number;
  publicAccess: boolean;
  capabilities: Trait[];
}

export interface Attachment {
  workspace: string;
  entity: string;
}

export type Row =
  | { table: 'entities'; row: Entity }
  | { table: 'workspaces'; row: Workspace }
  | { table: 'attachments'; row: Attachment };

/** One row added or removed. An update is a removal and then an addition. */
export type Change = Row & { present: boolean };

/** The changes that undo these. */
export function inverseOf(changes: Change[]): Change[] {
  return changes.map((change) => ({ ...change, present: !change.present })).reverse();
}
