import { z } from 'zod';
import { type Manifest, splitPeeringKey } from '@fixp/model';
import { keyTests } from './coerce.js';

/** As many as the exchange has guests. */
const maxEthertypeRules = 64;

const memberNames = z.array(z.string()).optional();
const lists = { only: memberNames, except: memberNames };

/** A member's general rule, beside those for single planes and for single ethertypes. */
export function peeringSchema(manifests: readonly Manifest[]): z.ZodType {
  const isOfEthertype = (key: string): boolean => {
    const { plane, ethertype } = splitPeeringKey(key);
    const manifest = manifests.find(({ name }) => name === plane);
    return ethertype !== undefined && manifest?.peersByEthertype === true;
  };
  const ethertypeRule = z.object(lists);
  keyTests.set(ethertypeRule, isOfEthertype);
  const planeRules = manifests.map(({ name }) => [name, z.object(lists).optional()]);
  return z
    .object({ ...lists, ...Object.fromEntries(planeRules) })
    .catchall(ethertypeRule)
    .refine(
      (rules) => Object.keys(rules).filter(isOfEthertype).length <= maxEthertypeRules,
      `there are too many rules for single ethertypes; keep at most ${maxEthertypeRules}`,
    )
    .refine(
      (rules) => Object.keys(inLowerCase(rules)).length === Object.keys(rules).length,
      'an ethertype has two rules, in different spellings; keep one',
    )
    .transform(inLowerCase)
    .prefault({});
}

function inLowerCase(rules: object): object {
  return Object.fromEntries(Object.entries(rules).map(([key, rule]) => [key.toLowerCase(), rule]));
}
