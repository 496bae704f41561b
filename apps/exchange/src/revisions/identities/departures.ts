// Carries the identities of members and ports from one revision to the next.
import type { ExchangeDocument, Ids } from '@fixp/exchange-file';
import type { Exchange, Port } from '@fixp/model';
import type { Snapshot } from '../snapshot.js';
import type { Uids } from './recognise.js';

/** Of members, and of ports. Each holds on to a 16-bit id, which those in service need too. */
const maxDeparted = 20_000;

/** The ids from which to compile the next revision. A port's are those that it had with its member. */
export function idsFor(
  { members = {} }: ExchangeDocument,
  uids: Uids,
  { exchange, ids }: Snapshot,
): Ids {
  const knownPorts = [...exchange.ports, ...exchange.departed.ports];
  const portUids = new Map(knownPorts.map((port) => [`${port.memberUid} ${port.name}`, port.uid]));
  const memberPorts = [...uids].flatMap(([member, memberUid]) =>
    Object.keys(members[member].ports ?? {}).flatMap((name): [string, number][] => {
      const uid = portUids.get(`${memberUid} ${name}`);
      return uid === undefined ? [] : [[name, uid]];
    }),
  );
  const servicePorts = exchange.ports
    .filter(({ member }) => member === undefined)
    .map(({ name, uid }): [string, number] => [name, uid]);
  return {
    devices: ids.devices,
    members: {
      latest: ids.members.latest,
      byName: [...uids],
      reserved: [...exchange.members, ...exchange.departed.members].map(({ uid }) => uid),
    },
    ports: {
      latest: ids.ports.latest,
      byName: [...memberPorts, ...servicePorts],
      reserved: knownPorts.map(({ uid }) => uid),
    },
  };
}

/** Adds to a compiled revision what only its history can tell. */
export function withDepartures(before: Exchange, after: Exchange, leftAt: number): Exchange {
  const leftIn = after.revision;
  const members = [
    ...before.departed.members,
    ...before.members.map(({ uid, name, legacyName }) => ({ uid, name, legacyName, leftAt })),
  ];
  const ports = [
    ...before.departed.ports,
    ...before.ports.flatMap(({ uid, name, memberUid }) =>
      memberUid === undefined ? [] : { uid, name, memberUid, leftAt, leftIn },
    ),
  ];
  const departed = {
    members: absentFrom(after.members, members),
    ports: absentFrom(after.ports, ports),
    latestUid: after.departed.latestUid,
    forgottenIn: before.departed.forgottenIn,
  };
  const legacyNames = new Map(members.map(({ uid, legacyName }) => [uid, legacyName]));
  const staying = new Map(before.ports.map((port) => [port.uid, port]));
  const lastLeftIn = new Map(departed.ports.map((port) => [port.name, port.leftIn]));
  const vacatedIn = ({ uid, name, member }: Port): number | undefined =>
    staying.has(uid) || member === undefined
      ? staying.get(uid)?.vacatedIn
      : (lastLeftIn.get(name) ?? departed.forgottenIn);
  return {
    ...after,
    members: after.members.map((member) => ({
      ...member,
      legacyName: legacyNames.get(member.uid),
    })),
    ports: after.ports.map((port) => ({ ...port, vacatedIn: vacatedIn(port) })),
    departed,
  };
}

/** Forgets what left before `cutoff`, and the oldest of what is over the limit. */
export function forgetDeparted(exchange: Exchange, cutoff: number): Exchange {
  const { members, ports, latestUid, forgottenIn } = exchange.departed;
  const recent = <Item extends { leftAt: number }>(items: Item[]): Item[] =>
    items.filter(({ leftAt }) => leftAt > cutoff).slice(-maxDeparted);
  const kept = { members: recent(members), ports: recent(ports) };
  const lastForgotten = absentFrom(kept.ports, ports).at(-1);
  const departed = { ...kept, latestUid, forgottenIn: lastForgotten?.leftIn ?? forgottenIn };
  return { ...exchange, departed };
}

export function absentFrom<Item extends { uid: number }>(
  present: { uid: number }[],
  items: Item[],
): Item[] {
  const uids = new Set(present.map(({ uid }) => uid));
  return items.filter(({ uid }) => !uids.has(uid));
}
