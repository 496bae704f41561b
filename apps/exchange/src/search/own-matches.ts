// What the exchange itself knows of a member. The planes know the rest.
import type { v1 } from '@fixp/api';
import {
  type Caller,
  canonicalHostAddress,
  canonicalPrefix,
  type Exchange,
  macsOf,
  type Member,
  parsePrefixRange,
  prefixHolds,
} from '@fixp/model';
import { tryParseAsn } from '@fixp/notation';
import { actsFor } from '@fixp/plane-kit';
import { formatMac, parseMac, tryParse } from '@fixp/util';
import { portsOfMembers, seesMember } from '../members/lookup.js';

export function ownMatches(exchange: Exchange, text: string, caller: Caller): v1.MemberMatch[] {
  const members = exchange.members.filter((member) => seesMember(caller, member));
  const ports = portsOfMembers(exchange).filter((port) => actsFor(caller, port));
  const holdsText = (value: unknown): boolean =>
    typeof value === 'string' && value.toLowerCase().includes(text.toLowerCase());
  const asn = tryParseAsn(text);
  const mac = tryParse((mac) => formatMac(parseMac(mac)), text);
  const network = tryParse(canonicalPrefix, text) ?? tryParse(canonicalHostAddress, text);

  const ofMembers = (kind: string, valuesOf: (member: Member) => string[]): v1.MemberMatch[] =>
    members.flatMap((member) =>
      valuesOf(member).map((value) => ({ member: member.name, kind, value, port: '' })),
    );
  const ofPorts = (
    kind: string,
    valuesOf: (port: (typeof ports)[0]) => string[],
  ): v1.MemberMatch[] =>
    ports.flatMap((port) =>
      valuesOf(port).map((value) => ({ member: port.member, kind, value, port: port.name })),
    );
  return [
    ...ofMembers('asn', ({ details }) => (asn && details.asn === asn ? [`AS${asn}`] : [])),
    ...ofMembers('name', ({ name }) => [name].filter(holdsText)),
    ...ofPorts('port', ({ name }) => (name === text ? [name] : [])),
    ...ofPorts('mac', (port) => macsOf(port).filter((own) => own === mac)),
    ...ofMembers('prefix', ({ uid, prefixes = [] }) =>
      network && actsFor(caller, { memberUid: uid })
        ? prefixes.filter((range) => overlaps(parsePrefixRange(range).prefix, network))
        : [],
    ),
    ...ofMembers('description', ({ details }) =>
      [details.description].filter(holdsText).map(String),
    ),
  ];
}

/** `other` is a prefix or an address. */
function overlaps(prefix: string, other: string): boolean {
  const [start, otherStart] = [prefix, other].map((text) => text.split('/')[0]);
  return prefixHolds(prefix, otherStart) || (other.includes('/') && prefixHolds(other, start));
}
