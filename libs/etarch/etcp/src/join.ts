import type { EtarchHost } from './host.js';

interface Membership {
  created: boolean;
  /** Undoes what joining did, and no more. A workspace that others have joined stays. */
  leave(): Promise<void>;
}

/**
 * Registers an entity and attaches it to a workspace, which it creates if there is none. Without
 * `publicAccess`, it throws rather than join a public one.
 */
export async function joinWorkspace(
  host: EtarchHost,
  titles: { entity: string; workspace: string },
  { publicAccess = true } = {},
): Promise<Membership> {
  const { entity, workspace } = titles;
  const registration = await host.execute({ type: 'register', entity }, 'already_registered');
  const unregister = async (): Promise<void> => {
    if (registration === 'done') {
      await host.execute({ type: 'unregister', entity }, 'unknown_entity');
    }
  };
  const enter = async (): Promise<'created' | 'attached' | 'found'> => {
    const attach = {
      type: 'attach',
      ...titles,
      ...(!publicAccess && { privateOnly: true }),
    } as const;
    let outcome = await host.execute(attach, 'already_attached', 'unknown_workspace');
    if (outcome === 'unknown_workspace') {
      const create = { type: 'create', ...titles, attachToo: true, publicAccess } as const;
      if ((await host.execute(create, 'title_taken')) === 'done') {
        return 'created';
      }
      // Another entity has just created it.
      outcome = await host.execute(attach, 'already_attached');
    }
    return outcome === 'done' ? 'attached' : 'found';
  };
  const entry = await enter().catch(async (error: unknown) => {
    await unregister();
    throw error;
  });
  return {
    created: entry === 'created',
    async leave() {
      if (entry !== 'found') {
        const gone = ['not_attached', 'unknown_workspace', 'unknown_entity'] as const;
        await host.execute({ type: 'detach', ...titles }, ...gone);
      }
      if (entry === 'created') {
        await host.execute({ type: 'delete', workspace }, 'still_attached', 'unknown_workspace');
      }
      await unregister();
    },
  };
}
