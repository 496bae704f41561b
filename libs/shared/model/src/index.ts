export type {
  Attachment,
  Exchange,
  Link,
  LinkEnd,
  Member,
  Peering,
  Port,
  Switch,
} from './exchange.js';
export { edgesOf, findAnyPort, portName, portsOf, sectionOf, splitPortName } from './exchange.js';
export type { PlanePort } from './exchange.js';
export type {
  Additions,
  Caller,
  Helper,
  Manifest,
  Problem,
  PublicService,
  Role,
} from './manifest.js';
export { peeringKey, PeeringMode, PeeringPolicy, splitPeeringKey } from './peering.js';
export { tableRank } from './manifest.js';
export {
  canonicalAddressStart,
  canonicalHostAddress,
  linkLocalAddress,
  neighbourKey,
} from './addresses.js';
export { formatEthertype } from '@fixp/notation';
export { takenEthertypes, whyEthertypeIsNotFree } from './ethertypes.js';
export { parsedString } from './parsed-string.js';
export { type PathStep, ShortestPaths } from './paths.js';
export { bucketOf, isActive, macsOf, portStates } from './port-settings.js';
export {
  type Departed,
  type DepartedMember,
  type DepartedPort,
  withIdentities,
} from './identity.js';
export {
  canonicalPrefix,
  familyOf,
  formatPrefixRange,
  isIpv6LinkLocal,
  isNetworkOrBroadcast,
  parsePrefixRange,
  prefixHolds,
} from './prefixes.js';
