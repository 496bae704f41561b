import {
  type ConnectionOptions,
  type ListingOptions,
  printLines,
  printList,
  withService,
} from '@fixp/cli-kit';

const pageSize = 1000;

export function entities(
  startsWith: string | undefined,
  options: ListingOptions & { member?: string; workspace?: string },
): Promise<void> {
  const filter = { startsWith, member: options.member, workspace: options.workspace, pageSize };
  return printList(options, 'EtarchService', {
    fetch: (etarch, pageToken) => etarch.listEtarchEntities({ ...filter, pageToken }),
    items: (page) => page.entities,
    columns: {
      TITLE: ({ title }) => title,
      KIND: ({ dtsa }) => (dtsa ? 'dtsa' : 'entity'),
      MEMBER: ({ member }) => member,
      PORT: ({ port, active }) => (active ? port : `${port} (suspended)`),
      MAC: ({ mac }) => mac,
      WORKSPACES: ({ workspaceCount }) => workspaceCount,
    },
    empty: 'There are no such entities.',
  });
}

export function workspaces(
  startsWith: string | undefined,
  options: ListingOptions & { member?: string },
): Promise<void> {
  const filter = { startsWith, member: options.member, pageSize };
  return printList(options, 'EtarchService', {
    fetch: (etarch, pageToken) => etarch.listEtarchWorkspaces({ ...filter, pageToken }),
    items: (page) => page.workspaces,
    columns: {
      TITLE: ({ title }) => title,
      HASH: ({ hash }) => hash,
      OWNER: ({ member }) => member,
      ACCESS: ({ publicAccess }) => (publicAccess ? 'public' : 'private'),
      DTSA: ({ dtsa }) => dtsa,
      ENTITIES: ({ entityCount }) => entityCount,
      PORTS: ({ ports }) => ports.join(' '),
    },
    empty: 'There are no such workspaces.',
  });
}

export async function unregister(title: string, options: ConnectionOptions): Promise<void> {
  const { deleted } = await withService(options, 'EtarchService', (etarch) =>
    etarch.deleteEtarchEntity({ title }),
  );
  if (!deleted) {
    throw new Error(`No entity is registered as "${title}"`);
  }
  printLines(`Unregistered "${title}".`);
}

export async function deleteWorkspace(title: string, options: ConnectionOptions): Promise<void> {
  const { deleted } = await withService(options, 'EtarchService', (etarch) =>
    etarch.deleteEtarchWorkspace({ title }),
  );
  if (!deleted) {
    throw new Error(`There is no workspace "${title}"`);
  }
  printLines(`Deleted "${title}".`);
}
