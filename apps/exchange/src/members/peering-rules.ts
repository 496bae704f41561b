import { v1 } from '@fixp/api';
import { isMapping, type PeeringEntry } from '@fixp/exchange-file';
import type { Peering } from '@fixp/model';
import { invalidField } from '@fixp/plane-kit';
import type { PlaneRegistry } from '../planes/plane-registry.js';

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
    if (seen.has(rule.architecture)) {
      throw invalidField(`${place}.architecture`, 'An architecture can have only one rule');
    }
    seen.add(rule.architecture);
    if (rule.architecture === '') {
      Object.assign(entry, listsOf(rule, place));
    } else {
      entry[planes.named(rule.architecture, `${place}.architecture`).name] = listsOf(rule, place);
    }
  }
  return rules.length > 0 ? entry : undefined;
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
