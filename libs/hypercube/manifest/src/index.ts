export { type CubeSettings, linkPortOf, placeOf, switchOf } from './cubes.js';
export {
  allAddressesOf,
  claimsOf,
  type Fault,
  type HypercubePort,
  type Machine,
  machinesOf,
  placementFault,
} from './machines.js';
export { manifest } from './manifest.js';
export { canonicalMac, maxAddresses } from './settings.js';
