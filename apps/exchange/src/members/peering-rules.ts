import { v1 } from '@fixp/api';
import { isMapping, type PeeringEntry, peeringLists } from '@fixp/exchange-file';
import { type Caller, type Exchange, type Peering, peeringKey } from '@fixp/model';
import { invalidField } from '@fixp/plane-kit';
import type { PlaneRegistry } from '../planes/plane-registry.js';
import { seesMember } from './lookup.js';

const { PEERING_MODE_OPEN, PEERING_MODE_EXCEPT, PEERING_MODE_ONLY } = v1.PeeringMode;

/** From the exchange file's form to the API's. */
export function rulesOf(entry: PeeringEntry = {}): v1.PeeringRule[] {
  const ruleOf = (architecture: string, { only, except }: Peering): v1.PeeringRule => {
    const otherwise = except ? PEERING_MODE_EXCEPT : PEERING_MODE_OPEN;
    return {
      architecture,
      mode: only ? PEERING_MODE_ONLY : otherwise,
      members: only ?? except ?? [],
    };
  };
  return [
    ...(entry.only || entry.except ? [ruleOf('', entry)] : []),
    ...Object.entries(entry).flatMap(([name, rule]) => (isMapping(rule) ? ruleOf(name, rule) : [])),
  ];
}

export function peeringEntryOf(
  rules: v1.PeeringRule[],
  field: string,
  planes: PlaneRegistry,
): PeeringEntry | undefined {
  const entry: PeeringEntry = {};
  const seen = new Set<string>();
  for (const [index, rule] of rules.entries()) {
    const place = `${field}[${index}]`;
    if (seen.has(rule.architecture.toLowerCase())) {
      throw invalidField(`${place}.architecture`, 'An architecture can have only one rule');
    }
    seen.add(rule.architecture.toLowerCase());
    if (rule.architecture === '') {
      Object.assign(entry, listsOf(rule, place));
    } else {
      const { manifest, ethertype } = planes.peeringScope(
        rule.architecture,
        `${place}.architecture`,
      );
      entry[peeringKey(manifest.name, ethertype)] = listsOf(rule, place);
    }
  }
  return rules.length > 0 ? entry : undefined;
}

/** An unlisted member is refused like a name that nobody has, unless the rules name it already. */
export function requireVisiblePeers(
  rules: v1.PeeringRule[],
  current: PeeringEntry | undefined,
  { members }: Exchange,
  caller: Caller,
): void {
  const visible = new Set([
    ...members.filter((member) => seesMember(caller, member)).map(({ name }) => name),
    ...peeringLists(current).flatMap(({ names }) => names),
  ]);
  for (const [index, rule] of rules.entries()) {
    const unknown = rule.members.find((name) => !visible.has(name));
    if (unknown !== undefined) {
      const cause = `There is no member "${unknown.slice(0, 64)}" in the list of members`;
      throw invalidField(
        `rules[${index}].members`,
        `${cause}; the operator can name an unlisted one`,
      );
    }
  }
}

function listsOf({ mode, members }: v1.PeeringRule, place: string): Peering {
  if (mode === PEERING_MODE_ONLY || mode === PEERING_MODE_EXCEPT) {
    return { [mode === PEERING_MODE_ONLY ? 'only' : 'except']: [...new Set(members)] };
  }
  if (mode !== PEERING_MODE_OPEN || members.length > 0) {
    throw invalidField(`${place}.mode`, 'Choose ONLY or EXCEPT with a list, or OPEN without one');
  }
  return {};
}
