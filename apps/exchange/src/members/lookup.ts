import { valueAt, type ExchangeDocument } from '@fixp/exchange-file';
import type { MemberEntry, PortEntry } from '@fixp/exchange-file';
import type { Caller, Exchange, Member, Port } from '@fixp/model';
import { actsFor, notFound } from '@fixp/plane-kit';

export type MemberPort = Port & { member: string };

/** An unlisted member does not exist for other members. */
export function seesMember(caller: Caller, { name, details }: Member): boolean {
  return caller.role !== 'member' || caller.member === name || details.listed === true;
}

export function findMember(exchange: Exchange, name: string, caller?: Caller): Member {
  const member = exchange.members.find((candidate) => candidate.name === name);
  if (!member || (caller && !seesMember(caller, member))) {
    throw notFound(`There is no member "${name}"`);
  }
  return member;
}

/** The members' ports, or those of one member. */
export function portsOfMembers({ ports }: Exchange, only?: string): MemberPort[] {
  return ports.filter(
    (port): port is MemberPort =>
      port.member !== undefined && (only ?? port.member) === port.member,
  );
}

/** Another member's port does not exist for a member. */
export function findPort(exchange: Exchange, name: string, caller: Caller): MemberPort {
  const port = portsOfMembers(exchange).find((candidate) => candidate.name === name);
  if (!port || !actsFor(caller, port)) {
    throw notFound(`${caller.member ? 'This member has' : 'There is'} no port "${name}"`);
  }
  return port;
}

/** The keys that a request sets. An empty value becomes undefined, which removes its key. */
export function givenKeys(values: Record<string, unknown>): object {
  const given = Object.entries(values).filter(([, value]) => value !== undefined);
  return Object.fromEntries(given.map(([key, value]) => [key, value || undefined]));
}

export function memberEntry(document: ExchangeDocument, { name }: Member): MemberEntry {
  return valueAt(document, ['members', name]) as MemberEntry;
}

export function portPath({ member, name }: { member: string; name: string }): string[] {
  return ['members', member, 'ports', name];
}

export function portEntry(document: ExchangeDocument, port: MemberPort): PortEntry {
  return valueAt(document, portPath(port)) as PortEntry;
}
