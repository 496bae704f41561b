export { GroupNumbers } from './groups.js';
export { adapBytes, AdapType, packStack, readAdap, writeAdap } from './header.js';
export { Network } from './network.js';
export { edgeSetBit, forksOf, instructionsOf, pushesFor, routeId } from './stacks.js';
