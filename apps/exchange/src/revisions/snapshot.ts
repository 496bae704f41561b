import { noIds, type Change, type Compiled } from '@fixp/exchange-file';
import { withDepartures } from './identities/departures.js';

/** The latest revision. It is stored as JSON, and never changed in place. */
export interface Snapshot extends Compiled {
  /** The revision that last changed each member and each port, by id. */
  changedAt: { members: Record<number, number>; ports: Record<number, number> };
}

const emptyDocument = { name: '', switches: {}, links: [], members: {} };

export const emptySnapshot: Snapshot = {
  document: emptyDocument,
  canonical: emptyDocument,
  exchange: {
    name: '',
    revision: 0,
    switches: [],
    links: [],
    members: [],
    ports: [],
    departed: { members: [], ports: [], latestUid: { member: 0, port: 0 } },
    sections: {},
  },
  ids: noIds,
  changedAt: { members: {}, ports: {} },
};

export function nextSnapshot(before: Snapshot, compiled: Compiled, changes: Change[]): Snapshot {
  const revision = before.exchange.revision + 1;
  const paths = changes.map(({ path }) => path).filter(([top]) => top === 'members');
  const members = new Set(paths.filter((path) => path[2] !== 'ports').map((path) => path[1]));
  const newMembers = new Set(paths.filter((path) => path.length === 2).map((path) => path[1]));
  const ports = new Set(paths.filter((path) => path[2] === 'ports').map((path) => path[3]));
  const stamp = <Item extends { id: number }>(
    items: Item[],
    earlier: Record<number, number>,
    changed: (item: Item) => boolean,
  ): Record<number, number> =>
    Object.fromEntries(items.map((item) => [item.id, changed(item) ? revision : earlier[item.id]]));
  return {
    ...compiled,
    exchange: withDepartures(before.exchange, { ...compiled.exchange, revision }, Date.now()),
    changedAt: {
      members: stamp(compiled.exchange.members, before.changedAt.members, ({ name }) =>
        members.has(name),
      ),
      ports: stamp(
        compiled.exchange.ports,
        before.changedAt.ports,
        ({ name, member = '' }) => ports.has(name) || newMembers.has(member),
      ),
    },
  };
}
