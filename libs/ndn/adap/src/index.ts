export { GroupNumbers } from './groups.js';
export { adapBytes, AdapType, packStack, readAdap, stackDepth, writeAdap } from './header.js';
export type { AdapHeader, Instruction } from './header.js';
export { type Branch, Network } from './network.js';
export { edgeSetBit, forksOf, instructionsOf, type Push, pushesFor, routeId } from './stacks.js';
