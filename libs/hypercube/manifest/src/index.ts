export { type CubeSettings, linkPortOf, placeOf, switchOf } from './cubes.js';
export { allAddressesOf, claimsOf, machinesOf, placementFault } from './machines.js';
export type { HypercubePort, Machine } from './machines.js';
export { manifest } from './manifest.js';
export { canonicalMac, maxAddresses } from './settings.js';
