import { type Sparse, v1 } from '@fixp/api';
import { dataFrame } from '@fixp/etarch/etcp';
import { invalidField } from '@fixp/plane-kit';
import { groupBy } from '@fixp/util';
import type { DirectoryService } from '../directory/directory.service.js';
import type { Workspace } from '../directory/rows.js';

/** What the looking glass reads of the service. */
type Dtsa = Pick<DirectoryService, 'directory' | 'site' | 'refusals'>;

const { GLASS_ROUTE_STATE_ACCEPTED: accepted, GLASS_ROUTE_STATE_REFUSED: refused } =
  v1.GlassRouteState;

/** For a port that names no MAC, and so lets any in. */
const anyMac = '02:00:00:00:00:00';

/** A route for each port of each workspace, then the requests that were refused lately. */
export function* glassRoutes(
  { directory, site, refusals }: Dtsa,
  startsWith: string,
  member = '',
): Generator<v1.GlassRoute> {
  for (const workspace of directory.workspaces.values()) {
    if (workspace.title.startsWith(startsWith)) {
      yield* routesOf(workspace, { directory, site }, member);
    }
  }
  for (const { workspace: destination, member: asker, port, reason } of refusals.all()) {
    yield {
      destination,
      member: asker,
      port,
      origin: 'requested',
      state: refused,
      reason,
      detail: '',
    };
  }
}

/** The destination is a workspace's title, or else its hash. */
export function resolve(
  dtsa: Dtsa,
  { destination, fromMember }: v1.ResolveRequest,
): Sparse<v1.ResolveResponse> {
  const { directory, site } = dtsa;
  if (destination === '') {
    throw invalidField('destination', 'Give the title of a workspace, or its hash');
  }
  const workspace =
    directory.workspaces.get(destination) ??
    directory.workspacesByHash.get(destination.toLowerCase());
  const title = workspace?.title ?? destination;
  const routes = workspace
    ? routesOf(workspace, dtsa).filter(({ state }) => state === accepted)
    : [];
  const unknown = `There is no workspace "${title}".`;
  if (fromMember === '') {
    const explanation = `"${title}" is sent to ${workspace?.hash}, and reaches ${count(routes)}.`;
    return { routes, explanation: workspace ? explanation : unknown };
  }

  const ports = [...site.ports.values()].filter(({ member }) => member === fromMember);
  const attached = ports.find(({ name }) => routes.some(({ port }) => port === name));
  const sender = attached ?? ports.at(0);
  if (!sender) {
    return { explanation: `${fromMember} has no ETArch port.` };
  }
  const sample = {
    sampleFrame: dataFrame(title, sender.mac ?? anyMac, Buffer.from('trace')),
    samplePort: sender.name,
  };
  if (!workspace) {
    return { ...sample, explanation: unknown };
  }
  if (!attached) {
    const cause = site.refusalToJoin(workspace, fromMember)?.message;
    return { ...sample, explanation: `${cause ?? `${fromMember} is not attached to "${title}"`}.` };
  }
  const others = routes.filter(({ port }) => port !== sender.name);
  const reached = others.filter(({ member }) => site.policy.allows(fromMember, member));
  const barred = others.length - reached.length;
  const rest = barred > 0 ? `; peering policy keeps it from ${barred} more` : '';
  const explanation = `From ${sender.name}, "${title}" reaches ${count(reached)}${rest}.`;
  return { ...sample, routes: reached, explanation };
}

function routesOf(
  workspace: Workspace,
  { directory, site }: Omit<Dtsa, 'refusals'>,
  only = '',
): v1.GlassRoute[] {
  const attached = directory
    .attachedTo(workspace.title)
    .filter((entity) => site.roster.isOf(only, entity));
  return [...groupBy(attached, ({ port, memberUid }) => `${port} ${memberUid}`).values()].map(
    (entities) => {
      const [{ member, memberUid, port }] = entities;
      const hasPort = site.portOf({ memberUid, port }) !== undefined;
      const reason = hasPort
        ? (site.refusalToJoin(workspace, member)?.message ?? '')
        : `${port} is no longer an ETArch port of ${member}`;
      const advertises = entities.some(({ title }) => title === workspace.dtsa);
      return {
        destination: workspace.title,
        member,
        port,
        origin: hasPort ? (advertises ? 'advertised' : 'attached') : 'suspended',
        state: reason ? refused : accepted,
        reason,
        detail: workspace.hash,
      };
    },
  );
}

function count({ length }: unknown[]): string {
  return length === 1 ? '1 port' : `${length} ports`;
}
